// The child process that reads files and fits models.
import { endWithParent } from '../../kernel/lifeline';
import { installation } from './installation';
import { JOBS } from './jobs';
import { serveJobs } from './serve';

endWithParent();
serveJobs({ ...JOBS, installation });
