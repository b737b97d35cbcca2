// A state as named arrays: `lattice` (JSON), and for each site i `bond_i`, the size and doubled
// charges of each sector to its right, and `core_i`, the blocks one after another.
import type { Archive, ArchiveFormat, StoredArrays, StoredValue } from '../../archive/archive.js';
import { badFile } from '../../archive/sources.js';
import { range } from '../../core/numbers.js';
import { checkOptions, integer, listOf } from '../../core/options.js';
import { Tensor } from '../../tensor/tensor.js';
import { combine, norm } from '../../tensor/vectors.js';
import { type Core, coordinates, copyInto, Layout, unitMatrix } from '../blocks/block-matrix.js';
import { FusedSpace, firstBond, packCharge, Space, unpackCharge } from '../blocks/space.js';
import { Workspace } from '../blocks/workspace.js';
import { Site } from '../model/site.js';
import { checkSector, Symmetry } from '../model/symmetry.js';
import { MatrixProductState } from './state.js';

export const STATE_FORMAT: ArchiveFormat = { kind: 'mps', version: 1 };

export function latticeText({ sites, sector }: Symmetry): string {
  const definitions = new Map([...new Set(sites)].map((site) => [site, JSON.stringify(site)]));
  const kinds = [...new Set(definitions.values())];
  return JSON.stringify({
    kinds: kinds.map((kind) => JSON.parse(kind)),
    sites: sites.map((site) => kinds.indexOf(definitions.get(site) ?? '')),
    sector,
  });
}

/** Runs `read`, and blames the file for any bad value that it meets. */
export function readChecked<T>(name: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (
      !(error instanceof TypeError || error instanceof RangeError || error instanceof SyntaxError)
    )
      throw error;
    throw badFile(`its '${name}' is damaged. ${error.message}`);
  }
}

function readLattice(text: string): Symmetry {
  const spec = {
    kinds: listOf((definition) => new Site(definition)),
    sites: listOf(integer(0)),
    sector: checkSector,
  };
  const { kinds, sites, sector } = checkOptions('lattice', JSON.parse(text), spec);
  const checkKind = integer(0, kinds.length - 1);
  return new Symmetry(Object.freeze(sites.map((kind) => kinds[checkKind(kind, 'A site')])), sector);
}

export function coreArrays(
  { symmetry, cores, isComplex }: MatrixProductState,
  prefix: string,
): StoredArrays {
  const arrays: Record<string, StoredValue> = {};
  cores.forEach(({ layout, data }, site) => {
    const { sizes, charges } = layout.columns;
    const table = sizes.map((size, i) => [
      size,
      ...unpackCharge(charges[i], symmetry.names.length),
    ]);
    arrays[`${prefix}bond_${site}`] = Tensor.from(table);
    arrays[`${prefix}core_${site}`] = Tensor.wrap(data, [layout.size], isComplex);
  });
  return arrays;
}

function readBond(archive: Archive, name: string, chargeCount: number): Space {
  const numbers = readChecked(name, () =>
    listOf(integer(-(2 ** 30), 2 ** 30))(archive.numbers(name), name),
  );
  const width = 1 + chargeCount;
  if (numbers.length % width !== 0) throw badFile(`its '${name}' does not fit the charges.`);
  return new Space(
    range(numbers.length / width).map((i) => [
      packCharge(numbers.slice(i * width + 1, (i + 1) * width)),
      numbers[i * width],
    ]),
  );
}

function hasOrthonormalColumns(work: Workspace, core: Core): boolean {
  const { rows, columns } = core.layout;
  if (columns.sizes.some((size, i) => !(size <= rows.sizes[rows.find(columns.charges[i])])))
    return false;
  const [gram, unit] = [coordinates(work, core, core).data, unitMatrix(work, columns).data];
  const error = norm(combine(1, gram, -1, unit, gram));
  work.release(gram, unit);
  return error < 1e-9;
}

export function readCores(
  archive: Archive,
  symmetry: Symmetry,
  prefix: string,
): MatrixProductState {
  const complex = archive.tensor(`${prefix}core_0`).isComplex;
  const work = new Workspace(complex);
  let bond = firstBond();
  const cores = symmetry.steps.map((steps, site) => {
    const rows = new FusedSpace(bond, steps);
    bond = readBond(archive, `${prefix}bond_${site}`, symmetry.names.length);
    const layout = new Layout(rows, bond);
    const name = `${prefix}core_${site}`;
    const { data, size, isComplex } = archive.tensor(name);
    if (size !== layout.size || isComplex !== complex)
      throw badFile(`its '${name}' does not fit its bonds.`);
    const core = copyInto(work, { layout, data }, complex);
    if (!hasOrthonormalColumns(work, core)) throw badFile(`its '${name}' is not an isometry.`);
    return core;
  });
  if (bond.dimension !== 1 || bond.charges[0] !== symmetry.total)
    throw badFile('its state is not in its sector.');
  return new MatrixProductState(symmetry, cores, complex);
}

export function stateToArrays(state: MatrixProductState): StoredArrays {
  return { lattice: latticeText(state.symmetry), ...coreArrays(state, '') };
}

export function stateFromArchive(archive: Archive): MatrixProductState {
  return readCores(
    archive,
    readChecked('lattice', () => readLattice(archive.text('lattice'))),
    '',
  );
}
