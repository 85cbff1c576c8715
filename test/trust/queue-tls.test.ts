import { once } from 'node:events';
import { createServer } from 'node:tls';
import { expect, test } from 'vitest';
import { parseQueueUrl } from '../../engine/queue/address';
import { openQueue } from '../../engine/queue/redis';

test('rediss:// tells the server which name it was asked for', async () => {
  const names = [];
  // The name comes in the first message, so the server needs no certificate.
  const server = createServer({
    SNICallback(name, answer) {
      names.push(name);
      answer(new Error('no certificate'));
    },
  });
  await once(server.listen(0, 'localhost'), 'listening');
  await expect(openQueue(parseQueueUrl(`rediss://localhost:${server.address().port}`))).rejects.toThrow(
    'cannot use Redis',
  );
  server.close();
  expect(names[0]).toBe('localhost');
});
