// Cores as raw doubles, which both sides of a benchmark read: see `read_cores` in peers/trains.py.
import { readFileSync, writeFileSync } from 'node:fs';
import { Tensor } from 'lowrank';
import { workFile } from './contenders.mjs';

export function writeCores(name, cores) {
  const path = workFile(`${name}.cores`);
  writeFileSync(
    path,
    Buffer.concat(
      cores.map(({ data }) => Buffer.from(data.buffer, data.byteOffset, data.byteLength)),
    ),
  );
  return { path, shapes: cores.map(({ shape }) => shape) };
}

export function readCores({ path, shapes }) {
  const bytes = readFileSync(path);
  let offset = bytes.byteOffset;
  return shapes.map((shape) => {
    const data = new Float64Array(
      bytes.buffer,
      offset,
      shape.reduce((a, b) => a * b),
    );
    offset += data.byteLength;
    return Tensor.from(data, shape);
  });
}
