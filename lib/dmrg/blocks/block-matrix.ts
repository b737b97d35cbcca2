// Every tensor of a sweep is a matrix that conserves charge: a site's index is fused with a bond.

import {
  addToDiagonal,
  CONJUGATE,
  type Matrix,
  matrix,
  type Op,
  PLAIN,
  TRANSPOSE,
} from '../../tensor/matrix.js';
import { interleave } from '../../tensor/vectors.js';
import { FusedSpace, type Space } from './space.js';
import { padded, type Workspace } from './workspace.js';

/** One dense, row-major block for each charge that both spaces have, in the order of the rows. */
export class Layout<Rows extends Space = Space> {
  /** For each sector of the rows, the sector of the columns, or −1. */
  readonly partners: number[];
  /** For each sector of the rows, the number of columns, or 0. */
  readonly widths: number[];
  readonly offsets: number[];
  readonly size: number;

  constructor(
    readonly rows: Rows,
    readonly columns: Space,
  ) {
    let size = 0;
    this.partners = rows.charges.map((charge) => columns.find(charge));
    this.widths = this.partners.map((partner) => (partner < 0 ? 0 : columns.sizes[partner]));
    this.offsets = this.widths.map((width, sector) => {
      size += rows.sizes[sector] * width;
      return size - rows.sizes[sector] * width;
    });
    this.size = size;
  }
}

export interface BlockMatrix<Rows extends Space = Space> {
  readonly layout: Layout<Rows>;
  readonly data: Float64Array;
}

/** A tensor of a matrix product state: the rows join the site with one bond, the columns are the other. */
export type Core = BlockMatrix<FusedSpace>;

/** With any finite entries. */
export function blockMatrix<Rows extends Space>(
  work: Workspace,
  rows: Rows,
  columns: Space,
): BlockMatrix<Rows> {
  const layout = new Layout(rows, columns);
  return { layout, data: work.take(layout.size) };
}

/** A view of the block in a sector of the rows. */
export function blockOf({ layout, data }: BlockMatrix, sector: number, complex: boolean): Matrix {
  const start = layout.offsets[sector] * (complex ? 2 : 1);
  return matrix(layout.rows.sizes[sector], layout.widths[sector], complex, data.subarray(start));
}

/** opA(a) · opB(b), whose rows must be the space `rows`. */
function productInto<Rows extends Space>(
  work: Workspace,
  rows: Rows,
  a: BlockMatrix,
  opA: Op,
  b: BlockMatrix,
  opB: Op,
): BlockMatrix<Rows> {
  const result = blockMatrix(work, rows, opB & 1 ? b.layout.rows : b.layout.columns);
  const plan = work.plan();
  const [aAt, bAt, cAt] = [a, b, result].map(({ data }) => plan.bind(padded(data)));
  result.layout.widths.forEach((width, sector) => {
    if (width === 0) return;
    const height = rows.sizes[sector];
    const c = cAt + result.layout.offsets[sector];
    const i = a.layout.rows.find(rows.charges[sector]);
    const j = b.layout.rows.find(rows.charges[sector]);
    plan.beginTask();
    if (i < 0 || j < 0 || a.layout.widths[i] === 0) {
      plan.clear(height, width, c, width);
      return;
    }
    const depth = opA & 1 ? a.layout.rows.sizes[i] : a.layout.widths[i];
    plan.multiply(
      height,
      width,
      depth,
      aAt + a.layout.offsets[i],
      a.layout.widths[i],
      opA,
      bAt + b.layout.offsets[j],
      b.layout.widths[j],
      opB,
      c,
      width,
      false,
    );
  });
  plan.run();
  return result;
}

/** a · opB(b). */
export function product<Rows extends Space>(
  work: Workspace,
  a: BlockMatrix<Rows>,
  b: BlockMatrix,
  opB: Op = PLAIN,
): BlockMatrix<Rows> {
  return productInto(work, a.layout.rows, a, PLAIN, b, opB);
}

/** aᵀ · conj(basis): the columns of `a` in the coordinates of an orthonormal basis, as rows. */
export function coordinates(work: Workspace, a: BlockMatrix, basis: BlockMatrix): BlockMatrix {
  return productInto(work, a.layout.columns, a, TRANSPOSE, basis, CONJUGATE);
}

/** The same tensor with the site joined to its other bond: x[(s, l), r] becomes y[(s, r), l]. */
export function turn(work: Workspace, x: Core): Core {
  const fused = x.layout.rows;
  const { bond, steps } = fused;
  const rows = new FusedSpace(
    x.layout.columns,
    steps.map((step) => -step),
  );
  const y = blockMatrix(work, rows, bond);
  const plan = work.plan();
  const [from, to] = [plan.bind(x.data), plan.bind(y.data)];
  for (let state = 0; state < steps.length; state++) {
    plan.beginTask();
    bond.sizes.forEach((height, outer) => {
      const sector = fused.sectorOf(state, outer);
      const inner = x.layout.partners[sector];
      if (inner < 0) return;
      const width = x.layout.widths[sector];
      const source = from + x.layout.offsets[sector] + fused.offsetOf(state, outer) * width;
      const target =
        to + y.layout.offsets[rows.sectorOf(state, inner)] + rows.offsetOf(state, inner) * height;
      plan.add(width, height, 1, 0, source, width, TRANSPOSE, target, height, false);
    });
  }
  plan.run();
  return y;
}

/** y[(s, l), r] = Σ_k m[k, l] · x[(s, k), r], where `rows` joins the site with the columns of m. */
export function changeOuterBond(work: Workspace, m: BlockMatrix, x: Core, rows: FusedSpace): Core {
  const y = blockMatrix(work, rows, x.layout.columns);
  y.data.fill(0);
  const old = x.layout.rows;
  const plan = work.plan();
  const [mAt, xAt, yAt] = [m, x, y].map(({ data }) => plan.bind(padded(data)));
  m.layout.partners.forEach((l, k) => {
    plan.beginTask();
    for (let state = 0; l >= 0 && state < old.steps.length; state++) {
      const sector = old.sectorOf(state, k);
      const width = x.layout.widths[sector];
      if (width === 0) continue;
      const height = m.layout.widths[k];
      plan.multiply(
        height,
        width,
        old.bond.sizes[k],
        mAt + m.layout.offsets[k],
        height,
        TRANSPOSE,
        xAt + x.layout.offsets[sector] + old.offsetOf(state, k) * width,
        width,
        PLAIN,
        yAt + y.layout.offsets[rows.sectorOf(state, l)] + rows.offsetOf(state, l) * width,
        width,
        false,
      );
    }
  });
  plan.run();
  return y;
}

/** The identity on a space. */
export function unitMatrix(work: Workspace, space: Space): BlockMatrix {
  const unit = blockMatrix(work, space, space);
  unit.data.fill(0);
  for (let sector = 0; sector < space.count; sector++)
    addToDiagonal(blockOf(unit, sector, work.complex), 1);
  return unit;
}

/** A copy in the workspace's arrays and of its type. `complex` is the type of the original. */
export function copyInto<Rows extends Space>(
  work: Workspace,
  { layout, data }: BlockMatrix<Rows>,
  complex: boolean,
): BlockMatrix<Rows> {
  const copy = work.take(layout.size);
  copy.set(work.complex && !complex ? interleave(data) : data);
  return { layout, data: copy };
}
