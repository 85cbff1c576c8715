/** As many as Node's thread pool unpacks at once. */
const LANES = 4;

/** Does the work for a few items at a time. After a failure it starts no more, and waits for those under way. */
export async function inParallel<Item>(
  items: Iterable<Item>,
  work: (item: Item) => Promise<void>,
  lanes = LANES,
): Promise<void> {
  const queue = items[Symbol.iterator]();
  const failures: unknown[] = [];
  const lane = async () => {
    for (let next; failures.length === 0 && !(next = queue.next()).done;)
      await work(next.value).catch((error) => failures.push(error));
  };
  await Promise.all(Array.from({ length: lanes }, lane));
  if (failures.length > 0) throw failures[0];
}
