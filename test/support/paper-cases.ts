import { tensor } from '../../engine';
import { hardCP, hardRing, paperStarts } from '../../reproduce/hard-tensors.mjs';

const asCase = ({ values, shape, floor }) => ({ X: tensor(values, shape), floor });

export const paperCP = (modes, seed) => asCase(hardCP(modes, seed));
export const paperRing = (modes) => asCase(hardRing(modes));
export const paperStartsOn = (X) => paperStarts(X, tensor);
