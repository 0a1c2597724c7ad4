import { real, struct, uint32, type ValueOf } from "../wire/codec.ts";

export interface Pareto {
  readonly scale: number;
  readonly shape: number;
}

/** All that a Pareto fit needs to know of some positive samples. */
export const samplesCodec = struct({ count: uint32, sum: real, sumOfLogs: real, min: real, max: real });
export type Samples = Readonly<ValueOf<typeof samplesCodec>>;

export const NO_SAMPLES: Samples = { count: 0, sum: 0, sumOfLogs: 0, min: 0, max: 0 };
const MIN_SAMPLES_TO_FIT = 5;

export function addSample(samples: Samples, value: number): Samples {
  return {
    count: samples.count + 1,
    sum: samples.sum + value,
    sumOfLogs: samples.sumOfLogs + Math.log(value),
    min: samples.count === 0 ? value : Math.min(samples.min, value),
    max: Math.max(samples.max, value),
  };
}

/** By maximum likelihood. Undefined for too few samples, or samples that are all the same. */
export function fitPareto({ count, sumOfLogs, min, max }: Samples): Pareto | undefined {
  if (count < MIN_SAMPLES_TO_FIT || min === max) return undefined;
  return { scale: min, shape: count / Math.max(sumOfLogs - count * Math.log(min), Number.EPSILON) };
}

/** Finite for a shape above 1. The text of Zhuo et al. misprints it. */
export function paretoMean({ scale, shape }: Pareto): number {
  return (scale * shape) / (shape - 1);
}

/** The fitted mean where there is one, and else the sample mean. */
export function estimateMean(samples: Samples): number {
  const fit = fitPareto(samples);
  // A shape just above 1 gives a mean beyond anything that was ever seen.
  if (fit && fit.shape > 1) return Math.min(paretoMean(fit), samples.max);
  return samples.count === 0 ? 0 : samples.sum / samples.count;
}
