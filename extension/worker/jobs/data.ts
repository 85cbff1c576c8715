// Whether a file is still what it was.
import { stampOf } from '../stamp';

export const DATA_JOBS = { stampOf };
