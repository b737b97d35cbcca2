// Runs modules on request, in one process: starting Node costs more than most of the manual's code.
import { format } from 'node:util';

process.on('message', async ({ folder, url }) => {
  const lines = [];
  console.log = (...values) => lines.push(format(...values));
  try {
    process.chdir(folder);
    await import(url);
    process.send({ printed: lines.join('\n') });
  } catch (error) {
    process.send({ failure: `${url}: ${error?.stack ?? error}` });
  }
});
