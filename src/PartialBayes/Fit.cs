using PartialBayes.Reports;
using PartialBayes.Rows;
using PartialBayes.Storage;
using PartialBayes.Testing;

namespace PartialBayes;

/// <summary>Rows after least squares, with the noise model learned from them. One fit serves every contrast.</summary>
public sealed class Fit
{
    private readonly double[] covariate;

    internal Fit(RowSet rows, double[] covariate, Prior prior, bool borrowed, string[] rowNames) =>
        (Rows, this.covariate, Prior, Borrowed, RowNames) = (rows, covariate, prior, borrowed, rowNames);

    /// <summary>The noise model.</summary>
    public Model Model => Prior.Model;

    /// <summary>What was learned of the noise. Other rows can be tested against it.</summary>
    public Prior Prior { get; }

    /// <summary>How the sampling went.</summary>
    public Diagnostics Diagnostics => Prior.Diagnostics;

    /// <summary>The number of rows.</summary>
    public int RowCount => Rows.Count;

    /// <summary>The names of the coefficients.</summary>
    public IReadOnlyList<string> CoefficientNames => Rows.Design.Coefficients;

    /// <summary>The names that the fit was saved with, or none.</summary>
    public IReadOnlyList<string> RowNames { get; }

    internal RowSet Rows { get; }

    /// <summary>Whether the prior came from elsewhere, and so has not seen these rows.</summary>
    internal bool Borrowed { get; }

    internal bool HasTrend => covariate.Length > 0;

    /// <summary>Fits measurements.</summary>
    public static Fit Create(Dataset data, FitOptions? options = null, Work? work = null)
    {
        (options, work) = (options ?? new(), work ?? new());
        Plan.Check(options);
        return Plan.Of(LeastSquares.Reduce(data, Plan.ModelOf(options), work), options, work).Run(work);
    }

    /// <summary>Fits summary statistics, under a model of normal noise.</summary>
    public static Fit Create(SummaryStatistics summary, FitOptions? options = null, Work? work = null)
    {
        (options, work) = (options ?? new(), work ?? new());
        Plan.Check(options);
        return Plan.Of(SummaryRows.Reduce(summary, work), options, work).Run(work);
    }

    /// <summary>Opens a fit that C#, C, R or Python saved.</summary>
    public static Fit Load(string path, Work? work = null)
    {
        using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.Read, 1 << 16);
        return Reader.Read(stream, Content.Fit, work ?? new(), Read);
    }

    /// <summary>Tests every row.</summary>
    /// <param name="contrast">The default is the last coefficient.</param>
    /// <param name="threshold">Tests whether the contrast's size exceeds this, as limma's treat does.</param>
    /// <param name="confidenceLevel">Adds the interval of values that the test would not reject.</param>
    /// <param name="work">Threads and cancellation.</param>
    public TestTable Test(Contrast? contrast = null, double threshold = 0, double? confidenceLevel = null, Work? work = null) =>
        new Tester(this, contrast, threshold, confidenceLevel, work ?? new()).Test();

    /// <summary>The decision boundary at a level, for a complete, unweighted row in the middle of any trend.</summary>
    public Boundary Boundary(double alpha, Contrast? contrast = null, Work? work = null) => DecisionBoundary.Of(this, alpha, contrast, work ?? new());

    /// <summary>The density of the noise, scaled to a second moment of 1.</summary>
    public Density NoiseDensity(double level = 0.99, int draws = 0) => Densities.OfNoise(this, level, draws);

    /// <summary>The density of the rows' true variances. Draws that are discrete are smoothed on the log scale.</summary>
    public Density VarianceDensity(double level = 0.99, int draws = 0) => Densities.OfVariance(this, level, draws);

    /// <summary>The diagnostics and the model check, in words.</summary>
    public string Summary() => Narrative.Of(this, ModelCheck.Findings(this, new()));

    /// <summary>Writes the fit in one step: a failure leaves any old file as it was.</summary>
    /// <param name="path">The file.</param>
    /// <param name="rowNames">Names to keep with it. The default is <see cref="RowNames"/>.</param>
    /// <param name="work">Cancellation.</param>
    public void Save(string path, IReadOnlyList<string>? rowNames = null, Work? work = null)
    {
        InputException.Require(rowNames is null || rowNames.Count == RowCount, $"There are {rowNames?.Count} names for {RowCount} rows.");
        Fit named = rowNames is null ? this : new(Rows, covariate, Prior, Borrowed, [.. rowNames]);
        AtomicFile.Write(path, stream => Writer.Write(Content.Fit, named.Write, work ?? new(), _ => stream));
    }

    internal static Fit Read(Reader reader)
    {
        RowSet rows = RowSet.Read(reader);
        var fit = new Fit(rows, reader.Array<double>(0, rows.Count), Prior.Read(reader), reader.Flag(), reader.Texts());
        Reader.Check(rows.HasResiduals == LeastSquares.NeedsResiduals(fit.Model) && (fit.RowNames.Count == 0 || fit.RowNames.Count == rows.Count));
        Reader.Check(rows.HasResiduals || fit.Prior.Noise is Models.Classical.ModeratedT or Models.Normal.VarianceMixture);
        return fit;
    }

    internal void Write(Writer writer)
    {
        Rows.Write(writer);
        writer.Array(covariate);
        Prior.Write(writer);
        writer.Flag(Borrowed);
        writer.Texts([.. RowNames]);
    }

    /// <summary>Up to a number of fits of consecutive rows, for testing apart.</summary>
    internal IEnumerable<Fit> Split(int most)
    {
        int count = Math.Min(most, Rows.Blocks.Length);
        return Enumerable.Range(0, count).Select(part =>
        {
            int from = (int)((long)part * Rows.Blocks.Length / count), to = (int)((part + 1L) * Rows.Blocks.Length / count);
            return new Fit(new(Rows.Design, Rows.Blocks[from..to], Rows.Tally), HasTrend ? covariate[Rows.Start(from)..Rows.Start(to)] : [], Prior, Borrowed, []);
        });
    }

    internal double ScaleOf(int row) => Prior.Scale.At(HasTrend ? covariate[row] : double.NaN);
}
