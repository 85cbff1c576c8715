// The product of a model's Gauss-Newton matrix with a vector, over some listed entries.
#pragma once

// Up to one vector of a part's columns. Its copy of the change, and its sums, have one vector for each row.
struct Strip {
  const double* design;
  Index step;
  const std::int32_t* indices;
  FirstLanes lanes;
  Index first;  // its first row in the copies
};

// The loop over the strips is unrolled for the usual numbers of them. A `Count` of 0 stands for any.
template <int Count = 6>
void addEntries(const Strip* __restrict strips, Index count, Index begin, Index end, const Lanes* __restrict change, double* __restrict effects,
                Lanes* __restrict sums) {
  if constexpr (Count > 0) {
    if (count != Count) return addEntries<Count - 1>(strips, count, begin, end, change, effects, sums);
    count = Count;
  }
  // Neighbouring entries often add to the same row, and would wait for each other. So two distant ones take turns.
  const Index half = divideUp(end - begin, 2);
  for (Index turn = 0; turn < end - begin; ++turn) {
    const Index j = begin + turn / 2 + turn % 2 * half;
    Lanes products = {};
#pragma GCC unroll 6
    for (Index at = 0; at < count; ++at) {
      const Strip& strip = strips[at];
      products += strip.lanes.load(strip.design + j * strip.step) * change[strip.first + strip.indices[j]];
    }
    const double effect = effects ? effects[j] += sumLanes<double>(products) : sumLanes<double>(products);
#pragma GCC unroll 6
    for (Index at = 0; at < count; ++at) {
      const Strip& strip = strips[at];
      sums[strip.first + strip.indices[j]] += effect * strip.lanes.load(strip.design + j * strip.step);
    }
  }
}

void jacobianProduct(const JacobianPart* parts, Index count, double* effects) {
  constexpr Index kMostShares = 4;
  const Index entries = parts[0].design.rows;
  Index stripCount = 0, rows = 0;
  const auto eachStrip = [&](const auto& visit) {
    stripCount = rows = 0;
    for (const JacobianPart* part = parts; part < parts + count; ++part) {
      for (Index c = 0; c < part->design.cols; c += kWide, ++stripCount, rows += part->rows) visit(*part, c, least(kWide, part->design.cols - c));
    }
  };
  eachStrip([](const JacobianPart&, Index, Index) {});
  // Each share of the entries has sums of its own, which pays only while those are the smaller.
  const Index size = rows, shares = most(1, least(kMostShares, entries / most(size, 1 << 10)));
  Scratch scratch;
  Strip* strips = scratch.take<Strip>(stripCount);
  double *change = scratch.take<double>((1 + shares) * size * kWide), *sums = change + size * kWide;
  eachStrip([&](const JacobianPart& part, Index c, Index cols) {
    new (strips + stripCount) Strip{part.design.data + c, part.design.cols, part.indices, FirstLanes(cols), rows};
    copyColumns(part.change + c, part.design.cols, change + rows * kWide, kWide, part.rows, cols, true);
  });
  parallelFor(shares, [&](Index share) {
    double* own = sums + share * size * kWide;
    clear(own, size * kWide);
    addEntries(strips, stripCount, share * entries / shares, (share + 1) * entries / shares, reinterpret_cast<Lanes*>(change), effects, reinterpret_cast<Lanes*>(own));
  });
  for (Index share = 1; share < shares; ++share) addScaled(sums, 1, sums + share * size * kWide, sums, size * kWide);
  eachStrip([&](const JacobianPart& part, Index c, Index cols) { copyColumns(sums + rows * kWide, kWide, part.out + c, part.design.cols, part.rows, cols, false); });
}
