// node examples/server/main.mjs [PORT]
// curl -N --data-binary @data.npy 'http://127.0.0.1:8080/cp?rank=3'
import { createPool } from 'lowrank/pool';
import { createService } from './service.mjs';

// Each waiting job holds its tensor, so the queue is short.
const pool = createPool({ maxQueue: 16 });
const server = createService(pool);

server.listen(Number(process.argv[2] ?? process.env.PORT ?? 8080), '127.0.0.1', () => {
  console.log(`POST a .npy file to http://127.0.0.1:${server.address().port}/cp?rank=3`);
});

// The first signal lets the fits finish, and the second ends the process.
for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, async () => {
    server.close();
    await pool.close();
    server.closeIdleConnections();
  });
}
