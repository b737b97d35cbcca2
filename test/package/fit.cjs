const assert = require('node:assert/strict');
const { CpModel, cp, synthetic } = require('lowrank');
const { createPool } = require('lowrank/pool');

const x = synthetic.model({ shape: [6, 7, 8], rank: 2 }).toDense();
assert.ok(cp(x, { rank: 2 }).relativeError < 1e-8);
createPool({ workers: 1 })
  .cp(x, { rank: 2 })
  .then(({ model }) => assert.ok(model instanceof CpModel));
