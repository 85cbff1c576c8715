// Runs that are under way together, and the work that they share.

/** Does one step for each of several runs. No result may depend on which others are there. */
export type JointWork<Part> = (parts: Part[]) => void | Promise<void>;

/** Collects the steps that runs ask for, and does those of one kind together once no run can go on without its own. */
export class Batch {
  private readonly waiting = new Map<unknown, { parts: unknown[]; done: Promise<void> }>();

  join<Part>(work: JointWork<Part>, part: Part): Promise<void> {
    let joint = this.waiting.get(work);
    if (!joint) {
      const parts: Part[] = [];
      // A tick comes only after every promise that is ready has been followed up.
      const done = new Promise<void>(process.nextTick).then(() => (this.waiting.delete(work), work(parts)));
      this.waiting.set(work, (joint = { parts, done }));
    }
    joint.parts.push(part);
    return joint.done;
  }
}

/**
 * Starts the items' work in their order, as many at a time as fill one batch. `shareOf` says how much of it an item
 * takes. After a failure no more are started, and it is thrown once those under way have ended.
 */
export async function inBatches<Item, Result>(
  items: readonly Item[],
  shareOf: (item: Item) => number,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const [live, results, failures] = [new Set<Promise<unknown>>(), [] as Result[], [] as unknown[]];
  let taken = 0;
  for (const [at, item] of items.entries()) {
    const share = shareOf(item);
    while (live.size > 0 && taken + share > 1) await Promise.race(live);
    if (failures.length > 0) break;
    const ended: Promise<unknown> = work(item)
      .then(
        (result) => (results[at] = result),
        (error) => failures.push(error),
      )
      .then(() => (live.delete(ended), (taken -= share)));
    live.add(ended);
    taken += share;
  }
  await Promise.all(live);
  if (failures.length > 0) throw failures[0];
  return results;
}
