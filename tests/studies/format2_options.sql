-- What optgap 0.3.0 stored for `gap ipad/example --method paper --reference paper --solver-option
-- mip_rel_gap=0.0 --exact-time-limit 20`. Do not regenerate it.
BEGIN TRANSACTION;
CREATE TABLE about (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('format','2');
INSERT INTO "about" VALUES('title','"Optimality gaps in production, assembly and distribution"');
INSERT INTO "about" VALUES('problem','"ipad"');
INSERT INTO "about" VALUES('levels','["cost"]');
INSERT INTO "about" VALUES('divisor','"value"');
INSERT INTO "about" VALUES('own_model','false');
INSERT INTO "about" VALUES('confirm','5.0');
INSERT INTO "about" VALUES('warm_start','false');
INSERT INTO "about" VALUES('default_methods','false');
INSERT INTO "about" VALUES('methods','[{"label": "paper", "method": "paper", "parameters": {}, "exact": true, "reference": true, "compared": true, "runs": 1, "solver": "highs", "time_limit": 20.0, "evaluation_limit": null, "options": {"revision": 2, "solver_options": {"mip_rel_gap": 0.0}, "confirm": 5.0}, "featured": false, "baseline": null}]');
INSERT INTO "about" VALUES('published','{}');
CREATE TABLE design (
    position INTEGER PRIMARY KEY, instance TEXT NOT NULL, label TEXT NOT NULL, key TEXT NOT NULL
);
INSERT INTO "design" VALUES(1,'ipad/example','paper','7c6ddfb07a085174bdc206711a18bf6f1f0f16823d46e84dbf6aad3277d570c7');
CREATE TABLE runs (
    key TEXT PRIMARY KEY, proof_key TEXT NOT NULL, fingerprint TEXT NOT NULL,
    method TEXT NOT NULL, parameters TEXT NOT NULL, source TEXT NOT NULL,
    definition TEXT NOT NULL, solver TEXT, seed INTEGER NOT NULL, time_limit REAL,
    evaluation_limit INTEGER, status TEXT NOT NULL, proof TEXT, objective TEXT, bound TEXT,
    seconds REAL, compile_seconds REAL, evaluations INTEGER, nodes INTEGER, note TEXT,
    finished TEXT, environment TEXT, trace TEXT, plan TEXT
, format INTEGER DEFAULT 1, options TEXT, proofs TEXT, milp TEXT, limits TEXT, maximize INTEGER DEFAULT 0, checked INTEGER DEFAULT 1, trace_checked INTEGER DEFAULT 1, log TEXT);
INSERT INTO "runs" VALUES('7c6ddfb07a085174bdc206711a18bf6f1f0f16823d46e84dbf6aad3277d570c7','3e8b4e52a38cd41df2bf7e17a85f5986f9c241820d323c10457fe3d650b140f8','a9f7147645fc3278129cd5c476bf5d728b3d37939bcb33b41b8088367417c1b9','paper','{}','','','highs',0,20.0,NULL,'optimal','solver','[2397.4]','[2397.4]',4.72724346999939371016e-01,7.33304798200015284237e+00,0,12,NULL,'2026-12-20T04:23:47+00:00','{"machine": "vm", "system": "Linux-6.18.44-fc-v3296-x86_64-with-glibc2.36", "cores": 2, "python": "3.11.7", "optgap": "0.3.0", "highspy": "1.16.1", "pulp": "3.3.2", "pyomo": "6.11.0", "numba": "0.68.1", "numpy": "2.4.6", "pyscipopt": "6.3.0", "gurobipy": "14.0.0", "cplex": "22.2.0.1"}','[[0.14616319699996438, [2419.0], [799.8]], [0.1990226980000216, [2419.0], [2326.785682515]], [0.25594294500001524, [2419.0], [2330.548365155]], [0.3066026049999664, [2419.0], [2333.895364384]], [0.33839775100000224, [2410.2], [2334.195077551]], [0.4103823890000058, [2398.3], [2334.195078271]], [0.41337529999998424, [2398.0], [2334.195079681]], [0.44679672999996, [2397.7], [2334.195079681]], [0.45016451200001484, [2397.4], [2334.195079681]], [0.4703113119999216, [2397.4], [2397.4]]]','{"sequence": [1, 2, 3], "assembly_machine": [1, 1, 2], "routes": [[1, 2]]}',2,'{"revision": 2, "solver_options": {"mip_rel_gap": 0.0}, "confirm": 5.0}','["highs", "cbc"]','{"solver": "highs", "status": "optimal", "objective": [2397.4], "bound": [2397.4], "seconds": 0.4304910310000878, "trusted": true}','{"time_limit": 20.0, "evaluation_limit": null}',0,1,1,NULL);
CREATE INDEX proofs ON runs (proof_key) WHERE status IN ('optimal', 'infeasible');
COMMIT;
