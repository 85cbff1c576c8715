// The child process that reads files and fits models.
import { endWithParent } from '../../kernel/lifeline';
import { SAVING_MILLISECONDS } from '../shared/job-messages';
import { installation } from './installation';
import { JOBS } from './jobs';
import { serveJobs } from './serve';

endWithParent(SAVING_MILLISECONDS);
serveJobs({ ...JOBS, installation });
