-- What optgap 0.3.0 stored for `gap loose-bound.lp`. HiGHS proved -10431.84538, and the optimum is
-- -10447.112992. Do not regenerate it.
BEGIN TRANSACTION;
CREATE TABLE about (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "about" VALUES('format','2');
INSERT INTO "about" VALUES('title','"Optimality gaps in the problem that an MPS or LP file defines"');
INSERT INTO "about" VALUES('problem','"milp"');
INSERT INTO "about" VALUES('levels','["objective"]');
INSERT INTO "about" VALUES('divisor','"reference"');
INSERT INTO "about" VALUES('own_model','true');
INSERT INTO "about" VALUES('confirm','5.0');
INSERT INTO "about" VALUES('warm_start','false');
INSERT INTO "about" VALUES('default_methods','true');
INSERT INTO "about" VALUES('methods','[{"label": "model", "method": "model", "parameters": {}, "exact": true, "reference": true, "compared": false, "runs": 1, "solver": "highs", "time_limit": 60.0, "evaluation_limit": null, "options": {"revision": 2, "confirm": 5.0}, "featured": false, "baseline": null}]');
INSERT INTO "about" VALUES('published','{}');
CREATE TABLE design (
    position INTEGER PRIMARY KEY, instance TEXT NOT NULL, label TEXT NOT NULL, key TEXT NOT NULL
);
INSERT INTO "design" VALUES(1,'loose-bound','model','2b5031bf111880a864ad0b80b28326f8097c0cab7f925644a71899e1b39251ad');
CREATE TABLE runs (
    key TEXT PRIMARY KEY, proof_key TEXT NOT NULL, fingerprint TEXT NOT NULL,
    method TEXT NOT NULL, parameters TEXT NOT NULL, source TEXT NOT NULL,
    definition TEXT NOT NULL, solver TEXT, seed INTEGER NOT NULL, time_limit REAL,
    evaluation_limit INTEGER, status TEXT NOT NULL, proof TEXT, objective TEXT, bound TEXT,
    seconds REAL, compile_seconds REAL, evaluations INTEGER, nodes INTEGER, note TEXT,
    finished TEXT, environment TEXT, trace TEXT, plan TEXT
, format INTEGER DEFAULT 1, options TEXT, proofs TEXT, milp TEXT, limits TEXT, maximize INTEGER DEFAULT 0, checked INTEGER DEFAULT 1, trace_checked INTEGER DEFAULT 1, log TEXT);
INSERT INTO "runs" VALUES('2b5031bf111880a864ad0b80b28326f8097c0cab7f925644a71899e1b39251ad','a51d64cdaae1c8c0b897fce3bec2bc0ef4ff7d18ad8f427c2de132693e91435c','4c74ea14a82c669e8f83aef04bf3d0faa92eff23b1166af34e548124f19b3ad0','model','{}','','','highs',0,60.0,NULL,'optimal','solver','[-10431.84537969]','[-10431.84537969]',5.12808270000277843791e-02,7.49066984599994611926e+00,0,1,'not confirmed, so the proof by highs stands alone (no time was left)','2026-12-20T04:23:26+00:00','{"machine": "vm", "system": "Linux-6.18.44-fc-v3296-x86_64-with-glibc2.36", "cores": 2, "python": "3.11.7", "optgap": "0.3.0", "highspy": "1.16.1", "pulp": "3.3.2", "pyomo": "6.11.0", "numba": "0.68.1", "numpy": "2.4.6", "pyscipopt": "6.3.0", "gurobipy": "14.0.0", "cplex": "22.2.0.1"}','[[0.04343017600001531, [-10431.84537969], null], [0.04908682400002817, [-10431.84537969], [-10431.84537969]]]','{"values": {"a": 13, "y": 0.35773101555352244}}',2,'{"revision": 2, "confirm": 5.0}','["highs"]','{"solver": "highs", "status": "optimal", "objective": [-10431.84537969], "bound": [-10431.84537969], "seconds": 0.03890065899997808, "trusted": true}','{"time_limit": 60.0, "evaluation_limit": null}',0,1,1,NULL);
CREATE INDEX proofs ON runs (proof_key) WHERE status IN ('optimal', 'infeasible');
COMMIT;
