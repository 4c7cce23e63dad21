using PartialBayes.Sampling;

namespace PartialBayes.Models.Normal;

/// <summary>
/// A blocked Gibbs sampler for normal noise, over bins of rows. Gibbs alone moves a weight by 1/√rows a sweep, so
/// moves of pairs of atoms, with the allocations summed out, do the long-range work.
/// </summary>
internal sealed class BinnedChain : ISmallMixture
{
    private readonly VarianceBins bins;
    private readonly RandomStream random;
    private readonly int width, dimensions;
    private readonly double[] offsets, totals, first, second, proposed, logTotals;
    private readonly double noiseVariance;
    private readonly bool learnsBase;
    private double[] likelihoods = [], members = [], sums = [];
    private int[] order = [];

    public BinnedChain(VarianceBins bins, ProcessPrior prior, RandomStream random, int spread)
    {
        (this.bins, this.random, width, dimensions) = (bins, random, bins.Counts.Length, prior.Base.Length);
        (offsets, totals, logTotals) = (new double[width], new double[width], new double[width]);
        (first, second, proposed) = (new double[width], new double[width], new double[width]);
        noiseVariance = Math.Min(1, bins.Rows / bins.HalfDf.Max(halfDf => Spans.Dot(halfDf, bins.Counts)));
        (Process, learnsBase) = (new(prior, bins.Rows, random), prior.LearnsBase);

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
    public Span<double> Likelihoods(int atom) => likelihoods.AsSpan(atom * width, width);

    /// <summary>After an allocation, how many of each bin's rows an atom holds.</summary>
    public Span<double> Members(int atom) => members.AsSpan(atom * width, width);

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
        Span<Doubles> one = this.first.Vectors(), other = this.second.Vectors();
        bins.LogLikelihoods(first, one);
        bins.LogLikelihoods(second, other);
        for (int i = 0; share < 1 && i < one.Length; i++)
        {
            Doubles top = Vector.MaxNative(one[i], other[i]);
            one[i] = top + Vector.Log(Spans.Exp(one[i] - top) * share + Spans.Exp(other[i] - top) * (1 - share));
        }

        return Spans.Dot(this.first, bins.Counts);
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
            from member in Enumerable.Range(0, (int)members[atom * width + bin])
            select (bin, atom)).OrderBy(_ => random.Uniform())];
        int[] seen = [.. rows.Select(row => row.Atom).Distinct()];
        if (WholePartitionMove.Propose([.. rows.Select(row => row.Bin)], [.. rows.Select(row => Array.IndexOf(seen, row.Atom))], bins, Process, random) is not { } next)
        {
            return;
        }

        Process.Clear();
        Reserve(rows.Length);
        Array.Clear(members);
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
            (likelihoods, members, sums, order) = (new double[2 * atoms * width], new double[2 * atoms * width], new double[(2 * atoms + 1) * width], new int[2 * atoms]);
        }
    }

    private void Evaluate()
    {
        int atoms = Process.Count;
        Reserve(atoms);
        Span<Doubles> top = offsets.Vectors(), total = totals.Vectors();
        top.Fill(new(double.MinValue));
        total.Clear();
        for (int atom = 0; atom < atoms; atom++)
        {
            Span<Doubles> logs = Likelihoods(atom).Vectors();
            bins.LogLikelihoods(Process.Atom(atom), logs);
            for (int i = 0; i < logs.Length; i++)
            {
                top[i] = Vector.MaxNative(top[i], logs[i]);
            }
        }

        for (int atom = 0; atom < atoms; atom++)
        {
            Span<Doubles> values = Likelihoods(atom).Vectors();
            Doubles weight = new(Process.Weights[atom]);
            for (int i = 0; i < values.Length; i++)
            {
                values[i] = Relative(values[i], top[i]);
                total[i] = Vector.MultiplyAddEstimate(values[i], weight, total[i]);
            }
        }
    }

    // Floored well above the subnormals, which are slow to compute with.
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
            if (Math.Min(next, rest) * both > Process.Resolution && needed < 50 && Gain(i, j, one, other, next * both, rest * both) > needed)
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
    private double Gain(int i, int j, ReadOnlySpan<double> one, ReadOnlySpan<double> other, double oneWeight, double otherWeight)
    {
        Span<Doubles> a = first.Vectors(), b = second.Vectors(), oldA = Likelihoods(i).Vectors(), oldB = Likelihoods(j).Vectors();
        Span<Doubles> top = offsets.Vectors(), total = totals.Vectors(), next = proposed.Vectors(), gain = logTotals.Vectors();
        bins.LogLikelihoods(one, a);
        bins.LogLikelihoods(other, b);
        double weightA = Process.Weights[i], weightB = Process.Weights[j];
        for (int v = 0; v < a.Length; v++)
        {
            (a[v], b[v]) = (Relative(a[v], top[v]), Relative(b[v], top[v]));
            next[v] = Vector.MaxNative(total[v] - oldA[v] * weightA - oldB[v] * weightB, default) + a[v] * oneWeight + b[v] * otherWeight;
            gain[v] = Vector.Log(next[v] / total[v]);
        }

        return Spans.Dot(logTotals, bins.Counts);
    }

    // A multinomial for each bin, as if its rows were uniform points below the atoms' summed chances. A likely atom
    // takes a binomial share; a run of unlikely ones is skipped by drawing the highest point that is left.
    private void DrawMembers()
    {
        int atoms = Process.Count;
        sums.AsSpan(atoms * width, width).Clear();
        for (int atom = atoms - 1; atom >= 0; atom--)
        {
            Span<Doubles> values = Likelihoods(atom).Vectors(), sum = sums.AsSpan(atom * width, width).Vectors(), rest = sums.AsSpan((atom + 1) * width, width).Vectors();
            Doubles weight = new(Math.Max(Process.Weights[atom], 1e-40));
            for (int i = 0; i < values.Length; i++)
            {
                sum[i] = Vector.MultiplyAddEstimate(values[i], weight, rest[i]);
            }
        }

        Span<double> below = sums.AsSpan(width), cells = members.AsSpan(0, atoms * width);
        Span<int> sizes = Process.Sizes;
        cells.Clear();
        sizes.Clear();
        for (int bin = 0; bin < bins.Length; bin++)
        {
            double top = sums[bin];
            for (int unplaced = (int)bins.Counts[bin], atom = 0, at = bin; unplaced > 0; top = below[at], atom++, at += width)
            {
                int taken = 0;
                if (unplaced == 1 || unplaced * (top - below[at]) < top)
                {
                    top *= unplaced == 1 ? random.Uniform() : Math.Exp(Math.Log(random.Uniform()) / unplaced);
                    for (taken = 1; below[at] >= top; at += width)
                    {
                        atom++;
                    }
                }

                taken += unplaced > taken ? random.Binomial(unplaced - taken, 1 - below[at] / top) : 0;
                (cells[at], unplaced, sizes[atom]) = (taken, unplaced - taken, sizes[atom] + taken);
            }
        }
    }
}
