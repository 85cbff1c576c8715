/**
 * Steps several runs together: each takes one step of `iterate` in its turn, and leaves the batch when it ends. Only
 * one computes at a time, so a run's result does not depend on its batch. If one fails, the others get no more turns.
 */
export function inBatch<Result>(runs: ((passTurn: () => Promise<void>) => Promise<Result>)[]): Promise<Result[]> {
  const waiting: (() => void)[] = [];
  const awaitTurn = () => new Promise<void>((resume) => waiting.push(resume));
  const resumeNext = () => waiting.shift()?.();
  function passTurn(): Promise<void> {
    const turn = awaitTurn();
    resumeNext();
    return turn;
  }
  const results = runs.map(async (run) => {
    await awaitTurn();
    const result = await run(passTurn);
    resumeNext();
    return result;
  });
  resumeNext();
  return Promise.all(results);
}
