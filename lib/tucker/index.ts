export type { TuckerMethod } from './method-options.js';
export { TuckerModel } from './model.js';
export type { TuckerOptions } from './options.js';
export type { TuckerSvd } from './subspaces/routes.js';
export { type TuckerResult, tucker } from './tucker.js';
