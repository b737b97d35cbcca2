// Expectation values, by growing the operators of a block as a sweep grows the Hamiltonian's.
import { times } from '../../core/complex.js';
import { type Complex, range } from '../../core/numbers.js';
import { type BlockMatrix, type Core, product } from '../blocks/block-matrix.js';
import type { Charge } from '../blocks/space.js';
import type { Workspace } from '../blocks/workspace.js';
import { compose, forEachNonZero, type LocalOperator } from '../model/local-operator.js';
import type { Site } from '../model/site.js';
import type { OperatorString } from '../model/terms.js';
import { emptyEnvironment, extend } from '../sweep/environment.js';
import type { Environment } from '../sweep/side-operator.js';
import { type Channels, type Entry, passing, Transfer } from '../sweep/transfer.js';
import { centerFactors } from './canonical.js';

/** The channel of the identity. */
const UNIT = 0;
/** Correlations are carried from this many sites at a time, which bounds their memory. */
const ORIGINS_AT_ONCE = 16;

/** The operator `tag` times a local one. Its parts of different flux get a channel each. */
interface Growth<Tag> {
  readonly from: number;
  readonly operator: LocalOperator;
  readonly tag: Tag;
}

/** Operators on the sites before `site`, which are the identity before the first site visited. */
interface Strands<Tag> {
  readonly environment: Environment;
  /** For each channel after UNIT. */
  readonly tags: readonly Tag[];
}

function traceOf(
  { space, kets, offsets, data }: Environment,
  channel: number,
  parts: number,
): Complex {
  const trace = { re: 0, im: 0 };
  space.sizes.forEach((size, sector) => {
    const block = channel * space.count + sector;
    for (let i = 0; kets[block] === sector && i < size; i++) {
      const at = (offsets[block] + i * (size + 1)) * parts;
      trace.re += data[at];
      if (parts === 2) trace.im += data[at + 1];
    }
  });
  return trace;
}

export class Measurement {
  readonly factors: readonly BlockMatrix[];

  constructor(
    readonly work: Workspace,
    readonly cores: readonly Core[],
  ) {
    this.factors = centerFactors(work, cores);
  }

  private begin<Tag>(site: number): Strands<Tag> {
    const channels = { fluxes: [0n], identity: UNIT };
    return {
      environment: emptyEnvironment(this.work, this.cores[site].layout.rows.bond, channels),
      tags: [],
    };
  }

  /** With `closing`, only the neutral parts are kept, since no other has an expectation value. */
  private grow<Tag>(
    { environment }: Strands<unknown>,
    core: Core,
    growths: readonly Growth<Tag>[],
    closing: boolean,
  ): Strands<Tag> {
    const { steps } = core.layout.rows;
    const fluxes: Charge[] = [0n];
    const tags: Tag[] = [];
    const entries: Entry[] = passing(steps.length, UNIT);
    for (const { from, operator, tag } of growths) {
      forEachNonZero(operator, (bra, ket, re, im) => {
        const flux = environment.channels.fluxes[from] + steps[bra] - steps[ket];
        if (closing && flux !== 0n) return;
        let to = 1 + tags.findIndex((other, k) => other === tag && fluxes[k + 1] === flux);
        if (to === UNIT) {
          to = tags.push(tag);
          fluxes.push(flux);
        }
        entries.push({ from, to, bra, ket, re, im });
      });
    }
    const transfer = new Transfer({ fluxes, identity: UNIT }, entries);
    return { environment: extend(this.work, environment, core, transfer), tags };
  }

  private advance<Tag>(
    strands: Strands<Tag>,
    site: number,
    growths: readonly Growth<Tag>[],
  ): Strands<Tag> {
    const next = this.grow(strands, this.cores[site], growths, false);
    this.work.release(strands.environment.data);
    return next;
  }

  /** The expectation values of operators that end at `site`. Those that are left out are zero. */
  private close<Tag>(
    strands: Strands<unknown>,
    site: number,
    growths: readonly Growth<Tag>[],
  ): [Tag, Complex][] {
    const { work } = this;
    const center = product(work, this.cores[site], this.factors[site]);
    const { environment, tags } = this.grow(strands, center, growths, true);
    const values = tags.map((tag, k): [Tag, Complex] => [
      tag,
      traceOf(environment, k + 1, work.parts),
    ]);
    work.release(center.data, environment.data);
    return values;
  }

  ofString({ coefficient, first, factors }: OperatorString): Complex {
    let strands = this.begin<0>(first);
    const growths = (k: number) =>
      (k === 0 ? [UNIT] : strands.tags.map((_, i) => i + 1)).map((from) => ({
        from,
        operator: factors[k],
        tag: 0 as const,
      }));
    const last = factors.length - 1;
    for (let k = 0; k < last; k++) strands = this.advance(strands, first + k, growths(k));
    const [found] = this.close(strands, first + last, growths(last));
    this.work.release(strands.environment.data);
    return times(coefficient, found?.[1] ?? { re: 0, im: 0 });
  }

  /** Calls `report` with ⟨a[i]·b[j]⟩ for the sites i and j that have operators, unless it is zero by symmetry. */
  correlations(
    sites: readonly Site[],
    a: ReadonlyMap<number, LocalOperator>,
    b: ReadonlyMap<number, LocalOperator>,
    fermionic: boolean,
    report: (i: number, j: number, value: Complex) => void,
  ): void {
    const chosen = [...a.keys()].sort((i, j) => i - j);
    for (let start = 0; start < chosen.length; start += ORIGINS_AT_ONCE) {
      const origins = chosen.slice(start, start + ORIGINS_AT_ONCE);
      let strands = this.begin<{ origin: number; aFirst: boolean }>(origins[0]);
      for (let site = origins[0]; site <= chosen[chosen.length - 1]; site++) {
        const between = (fermionic && sites[site].parity) || sites[site].identity;
        const growths = strands.tags.map((tag, k) => ({ from: k + 1, operator: between, tag }));
        const [here, there] = [a.get(site), b.get(site)];
        if (here && there) {
          const endings = strands.tags.map((tag, k) => ({
            from: k + 1,
            operator: tag.aFirst ? there : here,
            tag,
          }));
          if (origins.includes(site)) {
            endings.push({
              from: UNIT,
              operator: compose(here, there),
              tag: { origin: site, aFirst: true },
            });
            growths.push(
              { from: UNIT, operator: compose(here, between), tag: { origin: site, aFirst: true } },
              {
                from: UNIT,
                operator: compose(between, there),
                tag: { origin: site, aFirst: false },
              },
            );
          }
          for (const [{ origin, aFirst }, value] of this.close(strands, site, endings)) {
            report(aFirst ? origin : site, aFirst ? site : origin, value);
          }
        }
        strands = this.advance(strands, site, growths);
      }
      this.work.release(strands.environment.data);
    }
  }

  /** The real part of the last channel, once every site has been passed. */
  ofTransfers(channels: Channels, transfers: readonly Transfer[]): number {
    const { work, cores } = this;
    const whole = range(cores.length).reduce(
      (environment, site) => {
        const larger = extend(work, environment, cores[site], transfers[site]);
        work.release(environment.data);
        return larger;
      },
      emptyEnvironment(work, cores[0].layout.rows.bond, channels),
    );
    return traceOf(whole, whole.channels.fluxes.length - 1, work.parts).re;
  }
}
