import { load as loadTensor } from 'lowrank';

export async function load({ path }) {
  const start = performance.now();
  const x = await loadTensor(path);
  const seconds = (performance.now() - start) / 1000;
  return { seconds, total: (x.data ?? x.values).reduce((a, b) => a + b) };
}
