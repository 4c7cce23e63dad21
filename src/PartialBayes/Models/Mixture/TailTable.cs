using System.Numerics.Tensors;

namespace PartialBayes.Models.Mixture;

/// <summary>
/// The tail areas of the rows that share a bin and a df, for tests of one rank. They are smooth in S² and T, so each
/// patch of that plane is interpolated at Chebyshev's nodes, when a row first falls in it. A patch depends on the fit
/// alone, and so no row's result depends on which other rows are tested.
/// </summary>
internal sealed class TailTable
{
    /// <summary>The bound on the error of log p, over the larger of 1 and |log p|, and on that of a log σ².</summary>
    public const double Tolerance = 2e-4;

    // Nodes across S² and along T. Each pair of them costs one exact tail area.
    private const int Across = 5;
    private const int Along = 9;

    // A Monte Carlo error needs few digits, so the batches are taken only at the outer nodes and the middle one.
    private const int BatchNodes = 3;

    // A table reaches this many standard deviations of log S² from its centre, a little past half way to the next bin.
    private const double Reach = 0.3;

    // A patch's length in depth, which is about the root of −log p, and their number. Longer ones need more nodes.
    private const double PatchLength = 2;
    private const int Patches = 16;

    // A series is used if its last coefficients sum to less than this. The error is smaller than they are.
    private const double LargestLastTerms = Tolerance;

    // About the df that the other rows add to a row's own. It only spaces the nodes.
    private const double BorrowedDf = 6;

    private const int MostSecantSteps = 12;
    private const double SecantAccuracy = 1e-10;

    private static readonly Chebyshev AcrossRule = new(Across);
    private static readonly Chebyshev AlongRule = new(Along);

    private readonly double df, logCentre, halfWidth;
    private readonly int rank;
    private readonly float[] logWeights;
    private readonly double[] logVariances = new double[Across];
    private readonly Patch?[] patches = new Patch?[Patches];

    /// <param name="df">The rows'.</param>
    /// <param name="rank">The test's.</param>
    /// <param name="logCentre">The bin's log S².</param>
    /// <param name="logWeights">The bin's weights on the mixture.</param>
    /// <param name="exact">The calling thread's own. Here and elsewhere it is left loaded with some other row.</param>
    public TailTable(double df, int rank, double logCentre, float[] logWeights, MixtureTail exact)
    {
        this.df = df;
        this.rank = rank;
        this.logCentre = logCentre;
        this.logWeights = logWeights;
        halfWidth = Reach * Math.Min(1, Math.Sqrt(2 / df));
        for (int i = 0; i < Across; i++)
        {
            Load(VarianceAt(i), exact);
            Spans.AddScaled(logVariances, Math.Log(exact.PosteriorVariance), AcrossRule.Weights[i]);
        }
    }

    /// <summary>Where an S² lies, from −1 to 1. NaN if the table cannot serve it.</summary>
    public double PlaceOf(double variance)
    {
        double place = (Math.Log(variance) - logCentre) / halfWidth;

        // The last coefficient alone can be small by chance. Where a series is good, each is a tenth of the one before.
        double lastTerms = Math.Abs(logVariances[^1]) + Math.Abs(logVariances[^2]) / 10;
        return Math.Abs(place) <= 1 && lastTerms < LargestLastTerms ? place : double.NaN;
    }

    public double PosteriorVariance(double place) => Math.Exp(Chebyshev.Sum(logVariances, place));

    /// <summary>Loads the exact sum for a row.</summary>
    public MixtureTail Load(double variance, MixtureTail exact) => exact.Load(df, variance, rank, logWeights);

    /// <summary>The log tail area, or NaN where the table would not meet its tolerance.</summary>
    /// <param name="place">Of the row's S².</param>
    /// <param name="square">T² over the posterior variance.</param>
    /// <param name="perBatch">Unless it is empty, it receives the same for each batch.</param>
    /// <param name="exact">For building a patch.</param>
    public double LogTail(double place, double square, Span<double> perBatch, MixtureTail exact)
    {
        double depth = Math.Sqrt((df + BorrowedDf + rank) / 2 * Special.Log1p(square / (df + BorrowedDf)));
        if (!(depth < Patches * PatchLength))
        {
            return double.NaN;
        }

        // Two threads may build the same patch, and either serves.
        int index = (int)(depth / PatchLength);
        Patch patch = patches[index] ??= Build(index, exact);
        if (!patch.IsAccurate)
        {
            return double.NaN;
        }

        Span<double> terms = stackalloc double[Along];
        Span<double> along = stackalloc double[patch.LogTail.Width];
        Chebyshev.Terms(2 * (depth / PatchLength - index) - 1, terms);
        AddSeriesAlong(patch, place, along);
        double logTail = depth * Spans.Dot(terms, along);
        if (!perBatch.IsEmpty)
        {
            perBatch.Fill(logTail);
            AddGaps(patch.Gaps, place, terms, depth, perBatch);
        }

        return logTail;
    }

    /// <summary>The inverse of <see cref="LogTail"/>, or NaN where the table has none.</summary>
    public double CriticalSquare(double place, double logAlpha, MixtureTail exact)
    {
        for (int index = 0; index < Patches && (patches[index] ??= Build(index, exact)).IsAccurate; index++)
        {
            if (DepthWithin(patches[index]!, index, place, logAlpha) is { } depth)
            {
                return SquareAt(depth);
            }
        }

        return double.NaN;
    }

    // Sums a patch across, which leaves a series in the depth.
    private static void AddSeriesAlong(Patch patch, double place, Span<double> target)
    {
        Span<double> across = stackalloc double[Across];
        Chebyshev.Terms(place, across);
        patch.LogTail.AddTo(target, across);
    }

    // A parabola through the three nodes that have the batches' gaps.
    private static void AddGaps(RowMatrix gaps, double place, Span<double> terms, double depth, Span<double> perBatch)
    {
        double x = place / AcrossRule.Nodes[0];
        ReadOnlySpan<double> shares = [x * (x + 1) / 2, 1 - x * x, x * (x - 1) / 2];
        Span<double> weights = stackalloc double[BatchNodes * Along];
        for (int node = 0; node < BatchNodes; node++)
        {
            Spans.AddScaled(weights.Slice(node * Along, Along), shares[node], terms);
        }

        Span<double> sums = stackalloc double[gaps.Width];
        gaps.AddTo(sums, weights);
        Spans.AddScaled(perBatch, depth, sums);
    }

    // The secant method on the root of −log p, which is nearly the depth. Null if the level lies beyond the patch, and
    // NaN if the method does not end within it.
    private static double? DepthWithin(Patch patch, int index, double place, double logAlpha)
    {
        static double Root(ReadOnlySpan<double> series, int index, double depth) =>
            Math.Sqrt(-depth * Chebyshev.Sum(series[..Along], 2 * (depth / PatchLength - index) - 1));

        Span<double> along = stackalloc double[patch.LogTail.Width];
        AddSeriesAlong(patch, place, along);
        double wanted = Math.Sqrt(-logAlpha);
        double depth = PatchLength * (index + 1);
        double excess = Root(along, index, depth) - wanted;
        if (excess < 0)
        {
            return null;
        }

        double slope = 1;
        for (int step = 0; step < MostSecantSteps && Math.Abs(excess) > SecantAccuracy; step++)
        {
            double change = -excess / slope;
            depth += change;
            double next = Root(along, index, depth) - wanted;
            slope = (next - excess) / change;
            excess = next;
        }

        return Math.Abs(excess) <= SecantAccuracy && Math.Floor(depth / PatchLength) == index ? depth : double.NaN;
    }

    private static void AddOuter(RowMatrix target, int first, double[] rows, double factor, Span<double> columns)
    {
        for (int row = 0; row < rows.Length && !columns.IsEmpty; row++)
        {
            Spans.AddScaled(target[first + row], factor * rows[row], columns);
        }
    }

    private static bool IsAccurate(RowMatrix coefficients, int index)
    {
        double lastTerms = 0;
        for (int order = 0; order < Across; order++)
        {
            foreach (double coefficient in coefficients[order][(order == Across - 1 ? 0 : ^2)..])
            {
                lastTerms += Math.Abs(coefficient);
            }
        }

        return IsSmall(lastTerms, coefficients[0][0], index);
    }

    private static bool IsSmall(double lastTerms, double firstTerm, int index) =>
        lastTerms < LargestLastTerms * Math.Max(Math.Abs(firstTerm), 1 / (PatchLength * (index + 1)));

    private double VarianceAt(int node) => Math.Exp(logCentre + halfWidth * AcrossRule.Nodes[node]);

    private double SquareAt(double depth) =>
        (df + BorrowedDf) * (Math.Exp(2 * depth * depth / (df + BorrowedDf + rank)) - 1);

    // Logs are divided by the depth, so that T = 0 gives exactly 1. A line that is too rough ends the work.
    private Patch Build(int index, MixtureTail exact)
    {
        double[] perBatch = new double[exact.Batches];
        var logTails = new RowMatrix(Across, Along);
        var allGaps = new RowMatrix(BatchNodes * Along, perBatch.Length);
        for (int i = 0; i < Across; i++)
        {
            double variance = Load(VarianceAt(i), exact).PosteriorVariance;
            Span<double> gaps = i % 2 == 0 ? perBatch : [];
            double[] series = new double[Along];
            for (int j = 0; j < Along; j++)
            {
                double depth = PatchLength * (index + (1 + AlongRule.Nodes[j]) / 2);
                double logTail = exact.LogTail(Math.Sqrt(SquareAt(depth) * variance), gaps);
                TensorPrimitives.Subtract(gaps, logTail, gaps);
                Spans.AddScaled(series, logTail / depth, AlongRule.Weights[j]);
                AddOuter(allGaps, i / 2 * Along, AlongRule.Weights[j], 1 / depth, gaps);
            }

            if (!IsSmall(Math.Abs(series[^1]) + Math.Abs(series[^2]), series[0], index))
            {
                return new(logTails, allGaps, IsAccurate: false);
            }

            AddOuter(logTails, 0, AcrossRule.Weights[i], 1, series);
        }

        return new(logTails, allGaps, IsAccurate(logTails, index));
    }

    /// <param name="LogTail">Coefficients, across × along.</param>
    /// <param name="Gaps">At three nodes, those of each batch's log less the mean's, along × batches.</param>
    /// <param name="IsAccurate">Whether the patch is smooth enough for its nodes.</param>
    private sealed record Patch(RowMatrix LogTail, RowMatrix Gaps, bool IsAccurate);
}
