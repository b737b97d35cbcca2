// Gives a draft's pieces their matrices. Across processes, each takes some of a bond's terms: those of
// one channel in one sector go together. The local Hamiltonian is then the sum of the processes'
// parts, and each process projects its own terms into its share of the next environment.

import { range, sum } from '../../core/numbers.js';
import { ARRAY_SPAN } from '../../native/block-kernels.js';
import { PLAIN } from '../../tensor/matrix.js';
import { addScaled } from '../../tensor/vectors.js';
import type { Address, Plan } from '../blocks/plan.js';
import { cutByCost } from '../blocks/shares.js';
import type { Charge, FusedSpace, Space } from '../blocks/space.js';
import type { Workspace } from '../blocks/workspace.js';
import {
  type Draft,
  draftEnlarged,
  type Environment,
  type Mixture,
  type OperatorBlock,
  type OwnerOf,
  type SideOperator,
} from './side-operator.js';
import type { Transfer } from './transfer.js';

/** The multiply-adds of a block's product with one vector. */
function costOf(block: OperatorBlock | undefined): number {
  let cost = 0;
  for (const { rows, pieces } of block?.bands ?? []) {
    for (const { columns, mixture } of pieces) cost += rows * (mixture ? columns : 1);
  }
  return cost;
}

/** Shares out the terms of a local problem, or of one side alone. Undefined for one process. */
export function shareTerms(work: Workspace, near: Draft, far?: Draft): OwnerOf | undefined {
  const processes = work.communicator.size;
  if (processes === 1) return undefined;
  const { space } = near;
  const other = far?.space ?? space;
  const partners = space.charges.map((charge) => other.find(charge));
  const costs = near.blocks.map((block, at) => {
    if (!block) return 0;
    const [channel, sector] = [Math.floor(at / space.count), at % space.count];
    const right =
      partners[sector] < 0 ? undefined : far?.blocks[channel * other.count + partners[sector]];
    return (
      costOf(block) * (other.sizes[partners[block.ket]] ?? 1) + costOf(right) * space.sizes[sector]
    );
  });
  const owners = cutByCost(costs, processes);
  return (channel: number, charge: Charge) => {
    const sector = space.find(charge);
    return sector < 0 ? -1 : owners[channel * space.count + sector];
  };
}

/** Writes out mixtures, as far as this process holds their terms, one after another. */
class Mixer {
  /** In entries. */
  private size = 0;
  private readonly plan: Plan;
  private readonly stored: Address;
  private readonly out: Address;
  private readonly ones: Address;

  constructor(
    private readonly work: Workspace,
    private readonly environment: Environment,
  ) {
    this.plan = work.plan();
    this.stored = this.plan.bind(environment.data);
    this.out = this.plan.bind(environment.data);
    this.ones = this.plan.bind(work.ones(environment.space.dimension));
  }

  /** Returns where it will be. The multiple of the identity is added only by the process that needs the sum. */
  add({ entries, bra, ket }: Mixture, withIdentity: boolean): number {
    const { plan } = this;
    const { space, channels, offsets } = this.environment;
    const [rows, columns, at] = [space.sizes[bra], space.sizes[ket], this.size];
    const out = this.out + at;
    let written = false;
    this.size += rows * columns;
    plan.beginTask();
    for (const { from, re, im } of entries) {
      const offset = offsets[from * space.count + bra];
      if (offset < 0) continue;
      plan.add(columns, rows, re, im, this.stored + offset, rows, PLAIN, out, rows, written);
      written = true;
    }
    if (!written) plan.clear(columns, rows, out, rows);
    for (const { from, re, im } of entries) {
      if (withIdentity && from === channels.identity)
        plan.add(rows, 1, re, im, this.ones, 1, PLAIN, out, rows + 1, true);
    }
    return at;
  }

  run(): Float64Array {
    const mixed = this.work.take(this.size);
    this.plan.rebind(this.out, mixed);
    this.plan.run();
    return mixed;
  }
}

/** For each process, the mixtures that its blocks use. */
function mixturesByProcess(
  { space, blocks }: Draft,
  ownerOf: OwnerOf,
  processes: number,
): Mixture[][] {
  const needs = range(processes).map(() => new Set<Mixture>());
  blocks.forEach((block, at) => {
    const owner = ownerAt(space, ownerOf, at);
    for (const { pieces } of (owner >= 0 && block?.bands) || []) {
      for (const { mixture } of pieces) if (mixture) needs[owner].add(mixture);
    }
  });
  return needs.map((mixtures) => [...mixtures]);
}

function ownerAt(space: Space, ownerOf: OwnerOf, at: number): number {
  return ownerOf(Math.floor(at / space.count), space.charges[at % space.count]);
}

/** Adds to `sums` the terms that others hold, from one process at a time so that little is in transit. */
function fetchTerms(
  work: Workspace,
  environment: Environment,
  needs: readonly Mixture[][],
  sums: Float64Array,
): void {
  const { communicator } = work;
  const { rank, size } = communicator;
  const { space, kets, ownerOf } = environment;
  if (ownerOf === undefined) return;
  const servedBy = (holder: number, needed: readonly Mixture[]) =>
    needed.filter(({ entries, bra }) =>
      entries.some(
        ({ from }) =>
          kets[from * space.count + bra] >= 0 && ownerOf(from, space.charges[bra]) === holder,
      ),
    );
  const sizeOf = ({ bra, ket }: Mixture) => space.sizes[bra] * space.sizes[ket];
  for (let distance = 1; distance < size; distance++) {
    const [target, source] = [(rank + distance) % size, (rank + size - distance) % size];
    const mixer = new Mixer(work, environment);
    for (const mixture of servedBy(rank, needs[target])) mixer.add(mixture, false);
    const outgoing = mixer.run();
    const expected = servedBy(source, needs[rank]);
    const incoming = work.take(sum(expected.map(sizeOf)));
    communicator.exchange([[target, outgoing]], [[source, incoming]]);
    let used = 0;
    for (const mixture of expected) {
      const [start, length] = [
        (mixture.address - ARRAY_SPAN) * work.parts,
        sizeOf(mixture) * work.parts,
      ];
      addScaled(sums.subarray(start, start + length), 1, incoming.subarray(used, used + length));
      used += length;
    }
    work.release(outgoing, incoming);
  }
}

/** The draft's operators, or with `ownerOf` this process's blocks of them. */
export function realize(work: Workspace, draft: Draft, ownerOf?: OwnerOf): SideOperator {
  const { environment, space, channels, blocks } = draft;
  const { rank, size } = work.communicator;
  const needs = ownerOf && mixturesByProcess(draft, ownerOf, size);
  const mixer = new Mixer(work, environment);
  for (const mixture of needs?.[rank] ?? draft.mixtures) {
    const inPlace = mixture.asStored < 0 ? -1 : environment.offsets[mixture.asStored];
    mixture.address = inPlace >= 0 ? inPlace : ARRAY_SPAN + mixer.add(mixture, true);
  }
  const sums = mixer.run();
  if (needs) fetchTerms(work, environment, needs, sums);
  const own = ownerOf
    ? blocks.map((block, at) => (ownerAt(space, ownerOf, at) === rank ? block : undefined))
    : blocks;
  return {
    space,
    channels,
    blocks: own,
    everyBlock: blocks,
    ownerOf,
    arrays: [environment.data, sums],
  };
}

/** The operators of a block and one more site, all on this process. */
export function enlarge(
  work: Workspace,
  environment: Environment,
  space: FusedSpace,
  transfer: Transfer,
): SideOperator {
  return realize(work, draftEnlarged(environment, space, transfer));
}
