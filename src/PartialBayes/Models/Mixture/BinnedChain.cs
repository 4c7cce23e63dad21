using PartialBayes.Posterior;

namespace PartialBayes.Models.Mixture;

/// <summary>
/// A blocked Gibbs sampler for normal noise, over bins of rows. Gibbs alone moves a weight by 1/√rows a sweep, so
/// moves of pairs of atoms, with the allocations summed out, do the long-range work.
/// </summary>
internal sealed partial class BinnedChain : ISmallMixture
{
    /// <summary>
    /// A stored draw gives at most this much of its unoccupied atoms' mass back to G0. More would make draws smaller
    /// and tests quicker, but only a small mass can be replaced by its mean.
    /// </summary>
    public const double MostBaseMass = 0.02;

    // The chain that starts with the most atoms has this many for each standard deviation of log S² that the rows
    // span, up to a cap. Fewer would be quicker, but with many df their number takes hundreds of sweeps to grow.
    private const double FirstAtomsPerSd = 5;
    private const int FirstAtomsCap = 400;

    private readonly VarianceBins bins;
    private readonly RandomStream random;
    private readonly Multinomials multinomials;
    private readonly int width, dimensions;
    private readonly bool learnsBase;

    // Atoms × bins. When empty atoms are dropped the rest keep their places, which saves a copy.
    private AlignedBuffer members;
    private int[] places = [];

    public BinnedChain(VarianceBins bins, ProcessPrior prior, RandomStream random, int spread)
    {
        this.bins = bins;
        this.random = random;
        width = bins.Counts.Length;
        dimensions = prior.Base.Length;
        learnsBase = prior.LearnsBase;
        offsets = new double[width];
        totals = new double[width];
        firstProposed = new double[width];
        secondProposed = new double[width];
        proposedTotals = new double[width];
        noiseVariance = Math.Min(1, bins.Rows / bins.HalfDf.Max(halfDf => Spans.Dot(halfDf, bins.Counts)));
        Process = new(prior, bins.Rows, random);
        multinomials = new(width, random);

        // Chains start with different numbers of atoms, each from the posterior of a random bin.
        int atoms = Math.Max(1, MostFirstAtoms() * (1 + spread % 4) / 4);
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

    /// <summary>After an allocation, how many of each bin's rows an atom holds.</summary>
    public Span<double> Members(int atom) => members.Slice(places[atom] * width, width);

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
            Band band = bands[atom];
            Span<double> held = band.Of(Members(atom));
            for (int d = 0; d < dimensions; d++)
            {
                double df = 2 * Spans.Dot(held, band.Of(bins.HalfDf[d]));
                double squares = 2 * Spans.Dot(held, band.Of(bins.HalfSquares[d]));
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
        VarianceBins.Atom firstAtom = new(first);
        VarianceBins.Atom secondAtom = new(second);
        Doubles sum = default;
        for (int i = 0; i < bins.Blocks.Length; i++)
        {
            Doubles log = bins.Blocks[i].LogLikelihood(firstAtom);
            if (share < 1)
            {
                Doubles other = bins.Blocks[i].LogLikelihood(secondAtom);
                Doubles top = Vector.MaxNative(log, other);
                log = top + Spans.Log(Spans.Exp(log - top) * share + Spans.Exp(other - top) * (1 - share));
            }

            sum += bins.Counts.Vectors()[i] * log;
        }

        return Vector.Sum(sum);
    }

    private void GatherClusters()
    {
        for (int atom = 0, kept = 0; atom < Process.Count; atom++)
        {
            if (Process.Sizes[atom] > 0)
            {
                places[kept] = places[atom];
                bands[kept] = bands[atom];
                kept++;
            }
        }

        Process.DropEmpty([]);
    }

    // It leaves the atoms' variances to be drawn. Rows of one bin are alike, so they are seated in a random order.
    private void MoveWholePartition()
    {
        var inOrder = from atom in Enumerable.Range(0, Process.Count)
                      from bin in Enumerable.Range(0, bins.Length)
                      from member in Enumerable.Range(0, (int)Members(atom)[bin])
                      select (Bin: bin, Atom: atom);
        (int Bin, int Atom)[] rows = [.. inOrder.OrderBy(_ => random.Uniform())];
        int[] seen = [.. rows.Select(row => row.Atom).Distinct()];
        int[] clusters = [.. rows.Select(row => Array.IndexOf(seen, row.Atom))];
        int[]? next = WholePartitionMove.Propose([.. rows.Select(row => row.Bin)], clusters, bins, Process, random);
        if (next is null)
        {
            return;
        }

        Process.Clear();
        Reserve(rows.Length);
        members.Span.Clear();
        Array.Fill(bands, new(0, width / Doubles.Count));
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

    private int MostFirstAtoms()
    {
        double[] logs =
        [
            .. from bin in Enumerable.Range(0, bins.Length)
               where bins.HalfSquares[0][bin] > 0
               select Math.Log(bins.HalfSquares[0][bin] / bins.HalfDf[0][bin]),
        ];
        double span = logs.Length > 0 ? (logs.Max() - logs.Min()) / Math.Sqrt(noiseVariance) : 0;
        return (int)Math.Min(FirstAtomsPerSd * (1 + span), Math.Min(FirstAtomsCap, bins.Rows));
    }

    // Makes room for a number of atoms, each in its own place.
    private void Reserve(int atoms)
    {
        if (bands.Length < atoms)
        {
            likelihoods = new(2 * atoms * width);
            members = new(2 * atoms * width);
            heavyAtoms = new int[2 * atoms];
            bands = new Band[2 * atoms];
            places = new int[2 * atoms];
        }

        for (int atom = 0; atom < atoms; atom++)
        {
            places[atom] = atom;
        }
    }

    private void DrawMembers() =>
        multinomials.Draw(bins.Counts, Process.Weights, likelihoods.Span, bands, members.Span, Process.Sizes);
}
