// A real nginx on loopback, which misbehaves for a file while a marker lies beside it.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { closedPort, launch } from './redis.mjs';

const PATH = `${process.env.PATH}:/usr/sbin`;

export const nginxIsInstalled = () => spawnSync('nginx', ['-v'], { env: { PATH } }).status === 0;

/** `/moved/…` redirects to `/…`. The markers of a file F are `F.503`, `F.403`, `F.dropped` and `F.stalled`. */
export async function startNginx(root, folder) {
  const port = await closedPort();
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${folder};`);
  const configuration = `
    daemon off; master_process off; pid ${folder}/pid; error_log stderr notice;
    events {}
    http {
      ${temporary.join(' ')}
      log_format short '$status $uri';
      access_log ${folder}/access short;
      server {
        listen 127.0.0.1:${port};
        root ${root};
        log_not_found off;
        rewrite ^/moved(/.*) $1 redirect;
        location / {
          if (-f $request_filename.503) { return 503; }
          if (-f $request_filename.403) { return 403; }
          if (-f $request_filename.dropped) { return 444; }
          if (-f $request_filename.stalled) { limit_rate 1; }
        }
      }
    }`;
  writeFileSync(join(folder, 'nginx.conf'), configuration);
  const server = await launch('nginx', ['-e', 'stderr', '-c', join(folder, 'nginx.conf')], /getrlimit/, { PATH });
  const requests = () => readFileSync(join(folder, 'access'), 'utf8').split('\n');
  return Object.assign(server, { url: `http://127.0.0.1:${port}`, requests });
}
