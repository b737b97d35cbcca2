// The members of the public `qtt` namespace.
export { fold, index, unfold } from './folding.js';
export { exponential, laplacian, polynomial, shift, toeplitz } from './quantized.js';
