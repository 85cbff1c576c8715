import { basename, dirname, join } from 'node:path';
import type { ModelSummary } from '../../shared/inspection';
import type { DataState } from '../../shared/page-messages';
import { type FileSubject, isLive, nameOf, type Subject } from '../../shared/subjects';
import { settleData } from '../ask/model-data';
import { findData, type FoundData, type ModelFile } from '../find-data';
import type { Polyad } from '../polyad';

/** One of the models that an inspector shows, with its data. */
export class ShownModel {
  private search?: Promise<FoundData | undefined>;
  private readonly searching = new AbortController();

  /** `accepted` is data that the user chose, although it is not the model's. */
  constructor(
    private readonly polyad: Polyad,
    readonly subject: Subject,
    readonly summary: ModelSummary,
    public accepted?: FoundData,
  ) {}

  private get file(): ModelFile {
    return { subject: this.subject as FileSubject, report: this.summary.report };
  }

  /** Checking the data means reading it, so the page does not wait for this. */
  private async found(): Promise<FoundData | undefined> {
    const { polyad, accepted, searching } = this;
    if (accepted || isLive(this.subject)) return accepted;
    this.search ??= polyad.reaching([], (worker) => findData(polyad, worker, this.file, { signal: searching.signal }));
    return this.search.catch((error) => {
      this.search = undefined;
      throw error;
    });
  }

  /** Undefined unless it may be shown with the model. */
  async data(): Promise<FileSubject | undefined> {
    const found = await this.found();
    return found && !found.problem && (!found.doubt || this.accepted) ? found.data : undefined;
  }

  /** The file whose change would change what is shown. One that was not found may yet appear beside the model. */
  async dependency(): Promise<FileSubject | undefined> {
    const [{ subject }, { reading }] = [this, this.summary.report];
    const expected = reading && !isLive(subject) ? join(dirname(subject.path), basename(reading.file)) : undefined;
    return (await this.found())?.data ?? (expected ? { path: expected } : undefined);
  }

  async state(): Promise<DataState> {
    if (this.summary.hasLiveData) return { name: 'data in the notebook', isShown: true };
    const found = await this.found();
    if (!found) return { name: this.summary.report.reading?.file, isShown: false, isLost: true };
    const { data, doubt, problem, relation } = found;
    const isShown = (await this.data()) !== undefined;
    return { name: nameOf(data), isShown, doubt, problem, isUnchecked: relation === 'unknown' };
  }

  async acceptData(): Promise<void> {
    this.accepted = await this.found();
  }

  async chooseData(): Promise<void> {
    const { polyad } = this;
    const use = { goOn: (name: string) => `Show ${name} with the model all the same` };
    const chosen = await polyad.reaching([], (worker) => settleData(polyad, worker, this.file, use));
    this.accepted = chosen?.doubt ? chosen : undefined;
  }

  dispose(): void {
    this.searching.abort();
  }
}
