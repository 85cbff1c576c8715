// The time that an unshrunk Bernoulli fit takes to reach a log-likelihood, in a fresh process.
import { cp, load } from '../../dist/index.js';

const { file, rank, seed, logLikelihood } = JSON.parse(process.argv[2]);
const X = await load(file);
const [ones, zeros] = [1, 0].map((value) => X.data.filter((x) => x === value).length);
const ofMean = ones * Math.log(ones / (ones + zeros)) + zeros * Math.log(zeros / (ones + zeros));
const goal = Math.sqrt(logLikelihood / ofMean);

const started = performance.now();
function finish(reached) {
  console.log(JSON.stringify({ seconds: (performance.now() - started) / 1000, reached }));
  process.exit();
}
const onProgress = ({ objective }) => objective <= goal && finish(1);
await cp(X, { rank, seed, loss: 'bernoulli', ridge: 0, restarts: 1, onProgress });
finish(0);
