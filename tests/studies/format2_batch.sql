-- What optgap 0.3.0 stored for `gap batch-tiny-units.json tsasp-batch/example --method sga
-- --evaluations 20`. On the first it proved both 2.75e-13 and 2.26e-13, and the optimum is
-- 2.05e-13. Do not regenerate it.
BEGIN TRANSACTION;
CREATE TABLE about (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('format','2');
INSERT INTO "about" VALUES('title','"Optimality gaps in two-stage assembly with batches, deterioration and maintenance"');
INSERT INTO "about" VALUES('problem','"tsasp-batch"');
INSERT INTO "about" VALUES('levels','["makespan"]');
INSERT INTO "about" VALUES('divisor','"reference"');
INSERT INTO "about" VALUES('own_model','false');
INSERT INTO "about" VALUES('confirm','5.0');
INSERT INTO "about" VALUES('warm_start','true');
INSERT INTO "about" VALUES('default_methods','false');
INSERT INTO "about" VALUES('methods','[{"label": "tight", "method": "tight", "parameters": {}, "exact": true, "reference": true, "compared": false, "runs": 1, "solver": "highs", "time_limit": 60.0, "evaluation_limit": null, "options": {"revision": 2, "confirm": 5.0}, "featured": false, "baseline": null}, {"label": "sga", "method": "sga", "parameters": {"population": 0, "crossover": 0.8, "mutation": 0.2}, "exact": false, "reference": false, "compared": true, "runs": 1, "solver": null, "time_limit": null, "evaluation_limit": 20, "options": {"revision": 2}, "featured": false, "baseline": null}]');
INSERT INTO "about" VALUES('published','{}');
CREATE TABLE design (
    position INTEGER PRIMARY KEY, instance TEXT NOT NULL, label TEXT NOT NULL, key TEXT NOT NULL
);
INSERT INTO "design" VALUES(1,'batch-tiny-units','tight','e087fc42e63a5bb7b1054882138dba69bb0ce8d47f09e9fa2f790347085d39ae');
INSERT INTO "design" VALUES(2,'batch-tiny-units','sga','0cdfd91b765c149c85d33c525eb1efa617460c689e16f1e17af7cb0b1e7ac9b5');
INSERT INTO "design" VALUES(3,'tsasp-batch/example','tight','5118ed7fe432834fafc21db8b92bf1830f6f818da468c7b6ea574cce236e4b04');
INSERT INTO "design" VALUES(4,'tsasp-batch/example','sga','91ba0aaed85217700fcce4024aa42ae06dbccdc4f4861d4f9d9d192be97ba069');
CREATE TABLE runs (
    key TEXT PRIMARY KEY, proof_key TEXT NOT NULL, fingerprint TEXT NOT NULL,
    method TEXT NOT NULL, parameters TEXT NOT NULL, source TEXT NOT NULL,
    definition TEXT NOT NULL, solver TEXT, seed INTEGER NOT NULL, time_limit REAL,
    evaluation_limit INTEGER, status TEXT NOT NULL, proof TEXT, objective TEXT, bound TEXT,
    seconds REAL, compile_seconds REAL, evaluations INTEGER, nodes INTEGER, note TEXT,
    finished TEXT, environment TEXT, trace TEXT, plan TEXT
, format INTEGER DEFAULT 1, options TEXT, proofs TEXT, milp TEXT, limits TEXT, maximize INTEGER DEFAULT 0, checked INTEGER DEFAULT 1, trace_checked INTEGER DEFAULT 1, log TEXT);
INSERT INTO "runs" VALUES('e087fc42e63a5bb7b1054882138dba69bb0ce8d47f09e9fa2f790347085d39ae','4a47a7798763c3222072c240868cfe516f2495189abbe6162d32835d4a143a04','90e7465f8d6b219ff4eed384527a503784b9089f22e0690957cfdf7cba466278','tight','{}','','','highs',0,60.0,NULL,'optimal','bound','[2.746174e-13]','[2.746174e-13]',1.03887389999499646364e-02,6.19659394999996493424e+00,0,0,NULL,'2026-12-20T04:22:51+00:00','{"machine": "vm", "system": "Linux-6.18.44-fc-v3296-x86_64-with-glibc2.36", "cores": 2, "python": "3.11.7", "optgap": "0.3.0", "highspy": "1.16.1", "pulp": "3.3.2", "pyomo": "6.11.0", "numba": "0.68.1", "numpy": "2.4.6", "pyscipopt": "6.3.0", "gurobipy": "14.0.0", "cplex": "22.2.0.1"}','[[0.010098063999976148, [2.746174e-13], [2.746174e-13]]]','{"components": [1, 3, 3, 3, 2, 2, 2], "maintenance_after": [2, 5], "products": [3, 2, 1]}',2,'{"revision": 2, "confirm": 5.0}','["bound", "highs"]','{"solver": "highs", "status": "optimal", "objective": [2.746174e-13], "bound": [2.746174e-13], "seconds": 0.2918380960001059, "trusted": true}','{"time_limit": 60.0, "evaluation_limit": null}',0,1,1,NULL);
INSERT INTO "runs" VALUES('0cdfd91b765c149c85d33c525eb1efa617460c689e16f1e17af7cb0b1e7ac9b5','e5cc3b2cf1252ccba5a4af046f2b48967b713d4bab2c296f63fe4f29c0a75c82','90e7465f8d6b219ff4eed384527a503784b9089f22e0690957cfdf7cba466278','sga','{"population": 0, "crossover": 0.8, "mutation": 0.2}','','',NULL,0,NULL,20,'optimal','bound','[2.26e-13]','[2.26e-13]',1.76306599985309730982e-03,6.37251000171090709045e-04,6,0,NULL,'2026-12-20T04:22:51+00:00','{"machine": "vm", "system": "Linux-6.18.44-fc-v3296-x86_64-with-glibc2.36", "cores": 2, "python": "3.11.7", "optgap": "0.3.0", "highspy": "1.16.1", "pulp": "3.3.2", "pyomo": "6.11.0", "numba": "0.68.1", "numpy": "2.4.6", "pyscipopt": "6.3.0", "gurobipy": "14.0.0", "cplex": "22.2.0.1"}','[[0.0016045099997654688, [2.26e-13], [2.26e-13]]]','{"components": [3, 2, 1, 3, 2, 2, 3], "maintenance_after": [1, 3, 5, 6], "products": [3, 1, 2]}',2,'{"revision": 2}','["bound"]',NULL,'{"time_limit": null, "evaluation_limit": 20}',0,1,1,NULL);
INSERT INTO "runs" VALUES('5118ed7fe432834fafc21db8b92bf1830f6f818da468c7b6ea574cce236e4b04','3d372769ea685a836309559723857ffa53dfc8370ff806f26c7b94101889617f','960fbbb47fbe04013e1ddc00a9bbbe03b5cdf464f12ea480bbdccd82adaaac29','tight','{}','','','highs',0,60.0,NULL,'optimal','bound','[297.11]','[297.11]',9.82935929991981538478e-02,5.87041845700082376424e+00,11494,0,NULL,'2026-12-20T04:22:59+00:00','{"machine": "vm", "system": "Linux-6.18.44-fc-v3296-x86_64-with-glibc2.36", "cores": 2, "python": "3.11.7", "optgap": "0.3.0", "highspy": "1.16.1", "pulp": "3.3.2", "pyomo": "6.11.0", "numba": "0.68.1", "numpy": "2.4.6", "pyscipopt": "6.3.0", "gurobipy": "14.0.0", "cplex": "22.2.0.1"}','[[0.00363699899992298, [305.75], [283.85]], [0.006131798999831517, [299.51], [283.85]], [0.008610939999584843, [299.05], [283.85]], [0.011678093998853, [297.11], [283.85]], [0.09809421699912946, [297.11], [297.11]]]','{"components": [3, 1, 1, 4, 4, 4, 2, 2], "maintenance_after": [3, 4, 5, 7], "products": [2, 1, 3]}',2,'{"revision": 2, "confirm": 5.0}','["bound", "highs"]','{"solver": "highs", "status": "optimal", "objective": [297.11], "bound": [297.11], "seconds": 1.77711332399997, "trusted": true}','{"time_limit": 60.0, "evaluation_limit": null}',0,1,1,NULL);
INSERT INTO "runs" VALUES('91ba0aaed85217700fcce4024aa42ae06dbccdc4f4861d4f9d9d192be97ba069','d310071d27ad63c8ef8a14c4d8e630f34006ed435aa56e4ef2ef60115eb01344','960fbbb47fbe04013e1ddc00a9bbbe03b5cdf464f12ea480bbdccd82adaaac29','sga','{"population": 0, "crossover": 0.8, "mutation": 0.2}','','',NULL,0,NULL,20,'feasible',NULL,'[312.55]','[283.85]',2.44271899941850278992e-03,7.37921200050095649203e-03,20,0,NULL,'2026-12-20T04:22:59+00:00','{"machine": "vm", "system": "Linux-6.18.44-fc-v3296-x86_64-with-glibc2.36", "cores": 2, "python": "3.11.7", "optgap": "0.3.0", "highspy": "1.16.1", "pulp": "3.3.2", "pyomo": "6.11.0", "numba": "0.68.1", "numpy": "2.4.6", "pyscipopt": "6.3.0", "gurobipy": "14.0.0", "cplex": "22.2.0.1"}','[[0.0013531399999919813, [312.55], [283.85]]]','{"components": [3, 1, 4, 4, 2, 2, 1, 4], "maintenance_after": [1, 3, 4, 5, 7], "products": [2, 3, 1]}',2,'{"revision": 2}','[]',NULL,'{"time_limit": null, "evaluation_limit": 20}',0,1,1,NULL);
CREATE INDEX proofs ON runs (proof_key) WHERE status IN ('optimal', 'infeasible');
COMMIT;
