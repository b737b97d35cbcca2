export { createPool, type JobOptions, type Pool, type PoolOptions } from './pool.js';
