// The child process that runs a notebook's cells, and serves the jobs for the values that they make.
import { type Handler, serveOverIpc } from '../../kernel/ipc';
import { endWithParent } from '../../kernel/lifeline';
import { JOBS } from './jobs';
import { useSession } from './open';
import type { Job } from './serve';

const asHandler =
  (job: Job): Handler =>
  (input, session, signal) => {
    useSession(session);
    return job(input, { signal, report: () => {} });
  };

const jobs = Object.fromEntries(Object.entries(JOBS).map(([name, job]) => [name, asHandler(job)]));

endWithParent();
serveOverIpc({ handlers: { ...jobs, changeFolder: (folder: string) => process.chdir(folder) } });
