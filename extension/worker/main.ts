// The child process that reads files and fits models.
import { JOBS } from './jobs';
import { endWithParent } from './lifeline';
import { serveJobs } from './serve';

endWithParent();
serveJobs(JOBS);
