import { describe, expect, test } from 'vitest';
import { parseRank, parseRanks, quotedName, splitNames } from '../../engine/support/parse';
import { unusedOptions, withModel } from '../../extension/host/ask/change-model';

test.each(['5x4x6', '5 x 4 x 6', '5×4×6', '5X4X6', '5*4*6', '5 4 6', '(5, 4, 6)', '[5,4,6]'])(
  '%s is a rank',
  (text) => {
    expect(parseRank(text)).toEqual([5, 4, 6]);
  },
);

test.each(['5x', 'x4', '5xx4', '(5, 4'])('%s is no rank', (text) => {
  expect(() => parseRank(text)).toThrow('must be a number');
});

test.each(['2-4', '2 - 4', '2..4', '2–4'])('%s is a range of ranks', (text) => {
  expect(parseRanks(text)).toEqual([2, 3, 4]);
});

test('a list of names reads back as it was shown, whatever they hold', () => {
  const names = ['1,2-dichlorobenzene', 'plain', '5" disk', '"a", "b"', ' padded ', ',', '"', '', '波长, nm'];
  for (const first of names)
    for (const second of names) expect(splitNames([first, second].map(quotedName).join(', '))).toEqual([first, second]);
  expect(splitNames('5" disk, b,')).toEqual(['5" disk', 'b', '']);
});

describe('changing the model', () => {
  const shape = [10, 20, 30];
  const first = { kind: 'cp', options: { rank: 7, nonnegative: true, smooth: { 1: 10 }, seed: 4 } };

  test('and changing back restores the rank and the constraints, with what was changed meanwhile', () => {
    const tucker = withModel(first, 'tucker', shape);
    expect(tucker.options).toEqual({ rank: 3, nonnegative: true, seed: 4 });
    expect(unusedOptions(tucker)).toEqual(['smooth']);
    const train = withModel({ ...tucker, options: { ...tucker.options, rank: [5, 4, 6], seed: 9 } }, 'tt', shape);
    const back = withModel(train, 'cp', shape);
    expect(back.options).toEqual({ ...first.options, seed: 9 });
    expect(unusedOptions(back)).toEqual([]);
    expect(withModel(back, 'tucker', shape).options).toEqual({ rank: [5, 4, 6], nonnegative: true, seed: 9 });
  });

  test('does not bring back an option that the user has cleared', () => {
    const back = withModel(withModel(first, 'tucker', shape), 'cp', shape);
    const cleared = { ...back, options: { rank: 7 } };
    expect(withModel(withModel(cleared, 'tr', shape), 'cp', shape).options).toEqual({ rank: 7 });
    const roundTrip = ['tucker', 'tt', 'cp'].reduce((draft, kind) => withModel(draft, kind, shape), first);
    expect(withModel({ ...roundTrip, options: { rank: 7 } }, 'tucker', shape).options).toEqual({ rank: 3 });
  });
});
