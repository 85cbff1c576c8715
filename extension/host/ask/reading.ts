import type { FileSubject } from '../../shared/subjects';
import type { Polyad } from '../polyad';
import type { Child } from '../process/child';
export function openQuestion(_d: unknown): string | undefined { return undefined; }
export async function askReading(_p: Polyad, _w: Child, file: FileSubject): Promise<FileSubject> { return file; }
