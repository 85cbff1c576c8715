// Sums modulo the prime 2^31 - 1, as ../../plain/checksum.ts defines them. Model files keep their results.
#pragma once

using Wide = std::uint64_t;

constexpr Wide kPrime = 0x7fffffff, kRoot = 950706376, kHighWordFactor = 742938285;
// The products of this many bytes with half a weight each add up within 31 bits.
constexpr Index kChecksumRun = 256;

// The same residue, in at most 34 bits.
inline Wide folded(Wide value) { return (value & kPrime) + (value >> 31); }

// A run's sum is within 2^56, so this multiple of the prime makes it positive.
inline Wide residueOfSum(std::int64_t sum) { return folded(static_cast<Wide>(sum) + (kPrime << 26)); }

// Each weight also stands for high · 2^16 + low, since processors multiply 16-bit numbers fastest.
struct ChecksumWeights {
  const std::int32_t* whole;
  const std::int16_t *high, *low;
};

template <class Byte>
inline std::int64_t sumOfBytes(const Byte* run, const std::int16_t* highs, const std::int16_t* lows, Index length) {
  std::int32_t high = 0, low = 0;
  for (Index t = 0; t < length; ++t) {
    const std::int16_t value = run[t];
    high += value * highs[t];
    low += value * lows[t];
  }
  return std::int64_t{high} * 65536 + low;
}

template <class Short>
inline std::int64_t sumOfShorts(const Short* run, const std::int32_t* weights, Index length) {
  std::int64_t sum = 0;
  for (Index t = 0; t < length; ++t) sum += std::int64_t{run[t]} * weights[t];
  return sum;
}

// The products of the low 32 bits of each lane.
inline Vector<Wide> lowProducts(Vector<Wide> a, Vector<Wide> b) {
#if defined(__AVX512F__)
  return (Vector<Wide>)_mm512_maskz_mul_epu32(0xff, (__m512i)a, (__m512i)b);
#elif defined(__AVX2__)
  return (Vector<Wide>)_mm256_mul_epu32((__m256i)a, (__m256i)b);
#else
  return (a & 0xffffffff) * (b & 0xffffffff);
#endif
}

// The run is padded with zeros to whole vectors, and so are the weights.
inline Wide sumOfDoubles(const double* run, const Wide* weights, Index length) {
  using Words = Vector<Wide>;
  // Adding this to a whole number leaves that number plus the prime in the low word.
  constexpr double kShift = 4503599627370496.0 + kPrime;
  Words wrapped[2] = {}, upper[2] = {};
  for (Index t = 0; t < length; t += kLanes<double>) {
    const Vector<double> value = load(run + t), shifted = value + kShift;
    const Vector<double> size = (Vector<double>)((Words)value & 0x7fffffffffffffff);
    const Words isWhole = (Words)(shifted - kShift == value) & (Words)(size < 1073741824.0);
    const Words isNumber = (Words)(value == value);
    const Words bits = ((Words)value & isNumber) | (~isNumber & 0x7ff8000000000000);
    const Words key = ((Words)shifted & 0xffffffff & isWhole) | (bits & ~isWhole);
    const Words weight = load(weights + t), products[2] = {lowProducts(key, weight), lowProducts(key >> 32, weight)};
    for (int word = 0; word < 2; ++word) {
      wrapped[word] += products[word];
      upper[word] += products[word] >> 32;
    }
  }
  Wide sums[2];
  for (int word = 0; word < 2; ++word) {
    const Wide above = sumLanes<Wide>(upper[word]), below = sumLanes<Wide>(wrapped[word]) - (above << 32);
    sums[word] = 2 * above + below;  // 2^32 leaves the remainder 2.
  }
  return sums[0] + folded(sums[1] % kPrime * kHighWordFactor);
}

template <class Value>
inline Wide fiberChecksum(const Value* values, Index length, const ChecksumWeights& weights, const Wide* wideWeights) {
  Wide sum = 0;
  for (Index from = 0; from < length; from += kChecksumRun) {
    const Value* run = values + from;
    const Index count = least(kChecksumRun, length - from);
    for (Index at = 0; at < count; at += 64 / sizeof(Value)) __builtin_prefetch(reinterpret_cast<const char*>(run + at) + 4096);
    if constexpr (sizeof(Value) == 1) {
      withUsual<kChecksumRun>(count, [&](auto usual) { sum += residueOfSum(sumOfBytes(run, weights.high + from, weights.low + from, usual)); });
    } else if constexpr (sizeof(Value) == 2) {
      sum += residueOfSum(sumOfShorts(run, weights.whole + from, count));
    } else {
      alignas(64) double doubles[kChecksumRun];
      for (Index t = 0; t < count; ++t) doubles[t] = run[t];
      for (Index t = count; t < padded<double>(count); ++t) doubles[t] = 0;
      sum += folded(sumOfDoubles(doubles, wideWeights + from, count));
    }
  }
  return sum % kPrime;
}

std::int32_t checksum(const Fibers& fibers, const std::int32_t* weights, const std::int32_t* factors) {
  Scratch scratch;
  const Index length = fibers.length, size = 8 * grainFor(length), tasks = divideUp(fibers.count, size);
  Wide* wideWeights = scratch.take<Wide>(padded<double>(length));
  std::int16_t *high = scratch.take<std::int16_t>(length), *low = scratch.take<std::int16_t>(length);
  for (Index t = 0; t < length; ++t) {
    const std::int32_t centred = weights[t] < 1 << 30 ? weights[t] : weights[t] - 0x7fffffff;
    wideWeights[t] = weights[t];
    low[t] = static_cast<std::int16_t>(centred);
    high[t] = static_cast<std::int16_t>((centred - low[t]) / 65536);
  }
  for (Index t = length; t < padded<double>(length); ++t) wideWeights[t] = 0;
  Wide* sums = scratch.take<Wide>(tasks);
  parallelRanges(fibers.count, size, [&](Index begin, Index end) {
    Wide sum = 0;
    withValues(fibers, [&](auto* values) {
      for (Index j = begin; j < end; ++j) sum += folded(fiberChecksum(values + startOf(fibers, j), length, {weights, high, low}, wideWeights) * factors[j]);
    });
    sums[begin / size] = sum % kPrime;
  });
  Wide total = 0;
  for (Index task = 0; task < tasks; ++task) total += sums[task];
  return static_cast<std::int32_t>(total % kPrime);
}

// The root's powers, for each 11-bit digit of an exponent.
struct DigitPowers {
  std::uint32_t of[3][2048];
};

constexpr DigitPowers digitPowers() {
  DigitPowers powers{};
  Wide base = kRoot;
  for (auto& row : powers.of) {
    Wide power = 1;
    for (std::uint32_t& entry : row) {
      entry = static_cast<std::uint32_t>(power);
      power = power * base % kPrime;
    }
    base = power;
  }
  return powers;
}

constexpr DigitPowers kDigitPowers = digitPowers();

void placeWeights(const std::int32_t* const* columns, const std::int32_t* strides, Index order, Index count, std::int32_t* out) {
  parallelRanges(count, grainFor(4 * order), [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) {
      Wide place = 0;
      for (Index mode = 0; mode < order; ++mode) {
        const Wide term = Wide{static_cast<std::uint32_t>(columns[mode][j])} * static_cast<std::uint32_t>(strides[mode]);
        place += (term & kPrime) + 2 * (term >> 31);  // Exponents repeat after 2^31 - 2.
      }
      place %= kPrime - 1;
      const auto& of = kDigitPowers.of;
      out[j] = static_cast<std::int32_t>(Wide{of[0][place & 2047]} * of[1][place >> 11 & 2047] % kPrime * of[2][place >> 22] % kPrime);
    }
  });
}
