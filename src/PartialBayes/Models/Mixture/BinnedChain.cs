using System.Runtime.CompilerServices;
using PartialBayes.Posterior;

namespace PartialBayes.Models.Mixture;

/// <summary>
/// A blocked Gibbs sampler for normal noise, over bins of rows. Gibbs alone moves a weight by 1/√rows a sweep, so
/// moves of pairs of atoms, with the allocations summed out, do the long-range work.
/// </summary>
internal sealed class BinnedChain : ISmallMixture
{
    private readonly VarianceBins bins;
    private readonly RandomStream random;
    private readonly Multinomials multinomials;
    private readonly int width, dimensions;
    private readonly double[] offsets, totals, first, second, proposed;
    private readonly double noiseVariance;
    private readonly bool learnsBase;
    private AlignedBuffer likelihoods, members;
    private VarianceBins.Atom[] prepared = [];
    private int[] order = [];

    public BinnedChain(VarianceBins bins, ProcessPrior prior, RandomStream random, int spread)
    {
        (this.bins, this.random, width, dimensions) = (bins, random, bins.Counts.Length, prior.Base.Length);
        (offsets, totals) = (new double[width], new double[width]);
        (first, second, proposed) = (new double[width], new double[width], new double[width]);
        noiseVariance = Math.Min(1, bins.Rows / bins.HalfDf.Max(halfDf => Spans.Dot(halfDf, bins.Counts)));
        (Process, multinomials, learnsBase) = (new(prior, bins.Rows, random), new(width, random), prior.LearnsBase);

        // Chains start with different numbers of atoms, each from the posterior of a random bin.
        int atoms = Math.Min(bins.Length, (1 + spread % 4) * Math.Clamp(bins.Length / 20, 2, 10));
        for (int atom = 0; atom < atoms; atom++)
        {
            int bin = (int)((atom + random.Uniform()) * bins.Length / atoms);
            Span<double> logVariances = Process.Add(1.0 / atoms);
            for (int d = 0; d < dimensions; d++)
            {
                logVariances[d] = random.LogVariance(bins.Posterior(bin, d, prior.Base[d]));
            }
        }

        Allocate();
    }

    public DirichletProcess Process { get; }

    /// <summary>What <see cref="Likelihoods"/> have been divided by, in logs.</summary>
    public ReadOnlySpan<double> Offsets => offsets;

    /// <summary>After an allocation, each bin's likelihood at an atom.</summary>
    public Span<double> Likelihoods(int atom) => likelihoods.Slice(atom * width, width);

    /// <summary>After an allocation, how many of each bin's rows an atom holds.</summary>
    public Span<double> Members(int atom) => members.Slice(atom * width, width);

    /// <summary>Draws G given the allocations.</summary>
    public void DrawProcess()
    {
        if (Process.Count - Process.Sizes.Count(0) <= 2)
        {
            GatherClusters();
            Process.SplitOrMerge(this, holdsHeavier: false);
        }

        GatherClusters();
        if (bins.Rows <= WholePartitionMove.MostRows && !learnsBase)
        {
            MoveWholePartition();
        }

        for (int atom = 0; atom < Process.Count; atom++)
        {
            for (int d = 0; d < dimensions; d++)
            {
                double df = 2 * Spans.Dot(Members(atom), bins.HalfDf[d]), squares = 2 * Spans.Dot(Members(atom), bins.HalfSquares[d]);
                Process.Atom(atom)[d] = random.LogVariance(Process.Base[d].Given(df, squares));
            }
        }

        Process.DrawRest();
    }

    /// <summary>Moves G with the allocations summed out, and then draws them.</summary>
    public void MoveAndAllocate()
    {
        Evaluate();
        MovePairs();
        DrawMembers();
    }

    public void Allocate()
    {
        Evaluate();
        DrawMembers();
    }

    public double LogLikelihood(ReadOnlySpan<double> first, ReadOnlySpan<double> second, double share)
    {
        VarianceBins.Atom firstAtom = new(first), secondAtom = new(second);
        Doubles sum = default;
        for (int i = 0; i < bins.Blocks.Length; i++)
        {
            Doubles one = bins.Blocks[i].LogLikelihood(firstAtom), other = bins.Blocks[i].LogLikelihood(secondAtom), top = Vector.MaxNative(one, other);
            sum += bins.Counts.Vectors()[i] * (share < 1 ? top + Spans.Log(Spans.Exp(one - top) * share + Spans.Exp(other - top) * (1 - share)) : one);
        }

        return Vector.Sum(sum);
    }

    private void GatherClusters()
    {
        for (int atom = 0, kept = 0; atom < Process.Count; atom++)
        {
            if (Process.Sizes[atom] > 0)
            {
                Members(atom).CopyTo(Members(kept++));
            }
        }

        Process.DropEmpty([]);
    }

    // It leaves the atoms' variances to be drawn. Rows of one bin are alike, so they are seated in a random order.
    private void MoveWholePartition()
    {
        (int Bin, int Atom)[] rows = [.. (
            from atom in Enumerable.Range(0, Process.Count)
            from bin in Enumerable.Range(0, bins.Length)
            from member in Enumerable.Range(0, (int)Members(atom)[bin])
            select (bin, atom)).OrderBy(_ => random.Uniform())];
        int[] seen = [.. rows.Select(row => row.Atom).Distinct()];
        if (WholePartitionMove.Propose([.. rows.Select(row => row.Bin)], [.. rows.Select(row => Array.IndexOf(seen, row.Atom))], bins, Process, random) is not { } next)
        {
            return;
        }

        Process.Clear();
        Reserve(rows.Length);
        members.Span.Clear();
        for (int row = 0; row < rows.Length; row++)
        {
            if (next[row] == Process.Count)
            {
                Process.Add(0);
            }

            Members(next[row])[rows[row].Bin]++;
            Process.Sizes[next[row]]++;
        }
    }

    private void Reserve(int atoms)
    {
        if (order.Length < atoms)
        {
            (likelihoods, members, prepared, order) = (new(2 * atoms * width), new(2 * atoms * width), new VarianceBins.Atom[2 * atoms], new int[2 * atoms]);
        }
    }

    // Bins are the outer loop, so that their sums stay in registers.
    private void Evaluate()
    {
        int atoms = Process.Count, vectors = width / Doubles.Count;
        Reserve(atoms);
        Span<VarianceBins.Atom> all = prepared.AsSpan(0, atoms);
        for (int atom = 0; atom < atoms; atom++)
        {
            all[atom] = new(Process.Atom(atom));
        }

        Span<Doubles> values = likelihoods.Span.Vectors();
        Span<double> weights = Process.Weights;
        for (int i = 0; i < vectors; i++)
        {
            VarianceBins.Block block = bins.Blocks[i];
            Doubles top = new(double.MinValue), total = default;
            foreach (ref VarianceBins.Atom atom in all)
            {
                top = Vector.MaxNative(top, block.LogLikelihood(atom));
            }

            for (int atom = 0; atom < all.Length; atom++)
            {
                Doubles value = values[atom * vectors + i] = Relative(block.LogLikelihood(all[atom]), top);
                total = Vector.MultiplyAddEstimate(value, new Doubles(weights[atom]), total);
            }

            (offsets.Vectors()[i], totals.Vectors()[i]) = (top, total);
        }
    }

    // Floored well above the subnormals, which are slow to compute with.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Doubles Relative(Doubles log, Doubles offset) => Spans.Exp(Vector.MaxNative(log - offset, new Doubles(-500)));

    // Two atoms trade weight while their total weight, mean and variance stay, which leaves the likelihood nearly alone.
    // The process's density is Π G0(atom) / weight, which is flat in the logit of the share.
    private void MovePairs()
    {
        Span<double> weights = Process.Weights, one = stackalloc double[dimensions], other = stackalloc double[dimensions];
        int count = 0;
        for (int atom = 0; atom < weights.Length; atom++)
        {
            order[count] = atom;
            count += weights[atom] > Process.Resolution ? 1 : 0;
        }

        for (int attempt = 0; count > 1 && attempt < Math.Min(3 * count, 48); attempt++)
        {
            // The chance of a pair, and whether it is tried, depend only on what the move keeps.
            int i = random.Pick(weights, 1), j = order[random.Below(count)];
            double both = weights[i] + weights[j], share = weights[i] / both, distance = 0;
            for (int d = 0; d < dimensions; d++)
            {
                distance += (Process.Atom(i)[d] - Process.Atom(j)[d]) * (Process.Atom(i)[d] - Process.Atom(j)[d]);
            }

            if (i == j || weights[i] <= Process.Resolution || share * (1 - share) * distance > noiseVariance)
            {
                continue;
            }

            double odds = weights[i] / weights[j] * Math.Exp(random.Normal() * 4 * Math.Exp(-3 * random.Uniform()));
            double next = odds / (1 + odds), rest = 1 / (1 + odds), stretch = Math.Sqrt(share * weights[j] / both / (next * rest));
            for (int d = 0; d < dimensions; d++)
            {
                double gap = Process.Atom(i)[d] - Process.Atom(j)[d], mean = Process.Atom(j)[d] + share * gap;
                (one[d], other[d]) = (mean + rest * gap * stretch, mean - next * gap * stretch);
            }

            double needed = Math.Log(random.Uniform()) - dimensions * Math.Log(stretch)
                - Process.LogPrior(one) - Process.LogPrior(other) + Process.LogPrior(Process.Atom(i)) + Process.LogPrior(Process.Atom(j));
            if (Math.Min(next, rest) * both > Process.Resolution && needed < 50 && Gain(i, j, new(one), new(other), next * both, rest * both) > needed)
            {
                one.CopyTo(Process.Atom(i));
                other.CopyTo(Process.Atom(j));
                (weights[i], weights[j]) = (next * both, rest * both);
                first.CopyTo(Likelihoods(i));
                second.CopyTo(Likelihoods(j));
                proposed.CopyTo(totals, 0);
            }
        }
    }

    // The change in log-likelihood when atoms i and j are replaced.
    private double Gain(int i, int j, VarianceBins.Atom one, VarianceBins.Atom other, double oneWeight, double otherWeight)
    {
        Span<Doubles> a = first.Vectors(), b = second.Vectors(), oldA = Likelihoods(i).Vectors(), oldB = Likelihoods(j).Vectors();
        Span<Doubles> top = offsets.Vectors(), total = totals.Vectors(), next = proposed.Vectors(), counts = bins.Counts.Vectors();
        double weightA = Process.Weights[i], weightB = Process.Weights[j];
        for (int v = 0; v < a.Length; v++)
        {
            a[v] = Relative(bins.Blocks[v].LogLikelihood(one), top[v]);
            b[v] = Relative(bins.Blocks[v].LogLikelihood(other), top[v]);
            next[v] = Vector.MaxNative(total[v] - oldA[v] * weightA - oldB[v] * weightB, default) + a[v] * oneWeight + b[v] * otherWeight;
        }

        Doubles gain = default;
        for (int v = 0; v < a.Length; v++)
        {
            gain = Vector.MultiplyAddEstimate(Spans.Log(next[v] / total[v]), counts[v], gain);
        }

        return Vector.Sum(gain);
    }

    private void DrawMembers() => multinomials.Draw(bins.Counts, Process.Weights, likelihoods.Span, members.Span, Process.Sizes);
}
