-- What optgap 0.3.0 stored for `gap ahfs-no-solver-run.json --method h2 --evaluations 20`. It
-- credits HiGHS, which never ran. Do not regenerate it.
BEGIN TRANSACTION;
CREATE TABLE about (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('format','2');
INSERT INTO "about" VALUES('title','"Optimality gaps in hybrid flow shop with multi-level assembly"');
INSERT INTO "about" VALUES('problem','"ahfs"');
INSERT INTO "about" VALUES('levels','["makespan"]');
INSERT INTO "about" VALUES('divisor','"reference"');
INSERT INTO "about" VALUES('own_model','false');
INSERT INTO "about" VALUES('confirm','5.0');
INSERT INTO "about" VALUES('warm_start','true');
INSERT INTO "about" VALUES('default_methods','false');
INSERT INTO "about" VALUES('methods','[{"label": "tight", "method": "tight", "parameters": {}, "exact": true, "reference": true, "compared": false, "runs": 1, "solver": "highs", "time_limit": 60.0, "evaluation_limit": null, "options": {"revision": 2, "confirm": 5.0}, "featured": false, "baseline": null}, {"label": "h2", "method": "h2", "parameters": {}, "exact": false, "reference": false, "compared": true, "runs": 1, "solver": null, "time_limit": null, "evaluation_limit": 20, "options": {"revision": 2}, "featured": false, "baseline": null}]');
INSERT INTO "about" VALUES('published','{}');
CREATE TABLE design (
    position INTEGER PRIMARY KEY, instance TEXT NOT NULL, label TEXT NOT NULL, key TEXT NOT NULL
);
INSERT INTO "design" VALUES(1,'ahfs-no-solver-run','tight','870bd64a6dd428b286ca642b7934c74bd50d91af548f3d44e213b841ad0a848e');
INSERT INTO "design" VALUES(2,'ahfs-no-solver-run','h2','096bd6227d55bb2e37710e93d8613d3ad6659824591e28ab6be2d71276eaeb4d');
CREATE TABLE runs (
    key TEXT PRIMARY KEY, proof_key TEXT NOT NULL, fingerprint TEXT NOT NULL,
    method TEXT NOT NULL, parameters TEXT NOT NULL, source TEXT NOT NULL,
    definition TEXT NOT NULL, solver TEXT, seed INTEGER NOT NULL, time_limit REAL,
    evaluation_limit INTEGER, status TEXT NOT NULL, proof TEXT, objective TEXT, bound TEXT,
    seconds REAL, compile_seconds REAL, evaluations INTEGER, nodes INTEGER, note TEXT,
    finished TEXT, environment TEXT, trace TEXT, plan TEXT
, format INTEGER DEFAULT 1, options TEXT, proofs TEXT, milp TEXT, limits TEXT, maximize INTEGER DEFAULT 0, checked INTEGER DEFAULT 1, trace_checked INTEGER DEFAULT 1, log TEXT);
INSERT INTO "runs" VALUES('870bd64a6dd428b286ca642b7934c74bd50d91af548f3d44e213b841ad0a848e','4135c4dfe45b29eebe29988ca34e1605536a27f9c8a5a03463588b16bfc71e8f','97974b3b96f3d54bead85e12f913c302557983b45cb58d376273e0201a342024','tight','{}','','','highs',0,60.0,NULL,'optimal','bound','[7.0]','[7.0]',1.29772672000285638205e-01,7.20120999199980360572e+00,0,0,NULL,'2026-12-20T04:23:10+00:00','{"machine": "vm", "system": "Linux-6.18.44-fc-v3296-x86_64-with-glibc2.36", "cores": 2, "python": "3.11.7", "optgap": "0.3.0", "highspy": "1.16.1", "pulp": "3.3.2", "pyomo": "6.11.0", "numba": "0.68.1", "numpy": "2.4.6", "pyscipopt": "6.3.0", "gurobipy": "14.0.0", "cplex": "22.2.0.1"}','[[0.1292723650002472, [7.0], [7.0]]]','{"stages": [[[2], [1]]], "assembly": [1]}',2,'{"revision": 2, "confirm": 5.0}','["bound", "highs"]','{"solver": "highs", "status": "optimal", "objective": [7.0], "bound": [7.0], "seconds": 0.006597326000019166, "trusted": true}','{"time_limit": 60.0, "evaluation_limit": null}',0,1,1,NULL);
INSERT INTO "runs" VALUES('096bd6227d55bb2e37710e93d8613d3ad6659824591e28ab6be2d71276eaeb4d','eb7addafbd2d1b0ea90e56cba821432817e69c1286bd6bdc329292a7cc428815','97974b3b96f3d54bead85e12f913c302557983b45cb58d376273e0201a342024','h2','{}','','',NULL,0,NULL,20,'optimal','bound','[7.0]','[7.0]',1.341584000101647689e-03,4.59321999869644059799e-04,1,0,NULL,'2026-12-20T04:23:10+00:00','{"machine": "vm", "system": "Linux-6.18.44-fc-v3296-x86_64-with-glibc2.36", "cores": 2, "python": "3.11.7", "optgap": "0.3.0", "highspy": "1.16.1", "pulp": "3.3.2", "pyomo": "6.11.0", "numba": "0.68.1", "numpy": "2.4.6", "pyscipopt": "6.3.0", "gurobipy": "14.0.0", "cplex": "22.2.0.1"}','[[0.0011988050000582007, [7.0], [7.0]]]','{"stages": [[[2], [1]]], "assembly": [1]}',2,'{"revision": 2}','["bound"]',NULL,'{"time_limit": null, "evaluation_limit": 20}',0,1,1,NULL);
CREATE INDEX proofs ON runs (proof_key) WHERE status IN ('optimal', 'infeasible');
COMMIT;
