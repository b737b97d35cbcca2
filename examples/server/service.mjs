// POST /cp?rank=3 with a .npy file as the body. The answer is a line of JSON for each iteration,
// and then one with the model.
import { createReadStream, createWriteStream } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { load } from 'lowrank';

/** The options that a client may set, with the most that it may ask for. */
const CEILINGS = { rank: 100, starts: 32, maxIterations: 100_000, tolerance: 1, seed: 2 ** 32 };
const STATUS_OF_CODE = { ERR_QUEUE_FULL: 503, ERR_POOL_CLOSED: 503, ERR_FILE_FORMAT: 400 };

const refusal = (status, code, message) => Object.assign(new Error(message), { status, code });

function optionsOf(query) {
  const options = {};
  for (const [name, text] of query) {
    if (!Object.hasOwn(CEILINGS, name)) {
      throw refusal(
        400,
        'ERR_UNKNOWN_OPTION',
        `The options are ${Object.keys(CEILINGS).join(', ')}.`,
      );
    }
    options[name] = Number.parseFloat(text) === Number(text) ? Number(text) : text;
    if (options[name] > CEILINGS[name]) {
      throw refusal(400, 'ERR_INVALID_OPTION', `${name} may be at most ${CEILINGS[name]}.`);
    }
  }
  return options;
}

/** Counts the bytes as they come, since a chunked body declares no length. */
async function* limitedBody(request, maxBytes) {
  const tooLarge = () =>
    refusal(413, 'ERR_TOO_LARGE', `The body may have at most ${maxBytes} bytes.`);
  if (Number(request.headers['content-length']) > maxBytes) throw tooLarge();
  let bytes = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    bytes += chunk.length;
    if (bytes > maxBytes) throw tooLarge();
    yield chunk;
  }
}

/** `load` also takes compressed and sparse files, whose tensors can be far larger than the body. */
async function requireNpy(path) {
  const head = Buffer.concat(await createReadStream(path, { end: 5 }).toArray());
  if (head.toString('latin1') === '\x93NUMPY') return;
  throw refusal(400, 'ERR_FILE_FORMAT', 'The body must be an uncompressed .npy file.');
}

async function readTensor(body) {
  const folder = await mkdtemp(join(tmpdir(), 'lowrank-upload-'));
  const path = join(folder, 'body.npy');
  try {
    await pipeline(body, createWriteStream(path));
    await requireNpy(path);
    return await load(path, { format: 'npy' });
  } catch (error) {
    error.message = error.message.replaceAll(path, 'the body');
    throw error;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

function describeFit({ model, relativeError, converged, stopReason, iterations, warnings }) {
  const factors = model.factors.map(({ shape, data }) => ({ shape, data: Array.from(data) }));
  const parts = { dtype: model.dtype, weights: Array.from(model.weights), factors };
  return { model: parts, relativeError, converged, stopReason, iterations, warnings };
}

function statusOf(error) {
  const isMisuse = (error instanceof TypeError || error instanceof RangeError) && 'code' in error;
  return error.status ?? STATUS_OF_CODE[error.code] ?? (isMisuse ? 400 : 500);
}

/** An HTTP server, not yet listening, that fits CP models on `pool`. */
export function createService(pool, { maxBytes = 32 * 2 ** 20, timeLimit = 60 } = {}) {
  return createServer(async (request, response) => {
    const departure = new AbortController();
    response.on('close', () => departure.abort());
    response.setHeader('content-type', 'application/x-ndjson');
    const line = (value) => `${JSON.stringify(value)}\n`;
    try {
      const url = new URL(request.url, 'http://localhost');
      if (request.method !== 'POST' || url.pathname !== '/cp') {
        throw refusal(404, 'ERR_NOT_FOUND', 'Send POST /cp?rank=3 with a .npy file as the body.');
      }
      const options = optionsOf(url.searchParams);
      const x = await readTensor(limitedBody(request, maxBytes));
      const fit = await pool.cp(x, {
        ...options,
        timeLimit,
        signal: departure.signal,
        onProgress(progress) {
          // A client that reads slowly misses some progress, and costs us no memory.
          if (!response.writableNeedDrain) response.write(line({ progress }));
        },
      });
      response.end(line({ result: describeFit(fit) }));
    } catch (error) {
      if (departure.signal.aborted) return;
      const status = statusOf(error);
      if (status === 500) console.error(error);
      if (!response.headersSent) response.statusCode = status;
      // The rest of a refused body is dropped. Closing at once could cost the client our answer.
      request.resume();
      const message = status === 500 ? 'The fit failed.' : error.message;
      response.end(line({ error: { code: error.code, message } }));
    }
  });
}
