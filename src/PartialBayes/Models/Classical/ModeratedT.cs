using MathNet.Numerics;
using PartialBayes.Rows;
using PartialBayes.Sampling;
using PartialBayes.Storage;
using PartialBayes.Testing;

namespace PartialBayes.Models.Classical;

/// <summary>A known inverse χ² prior: limma's test, and with prior df 0 the ordinary t test.</summary>
/// <param name="prior">Its df may be infinite.</param>
/// <param name="pooledDf">A cap on the total df, as in limma.</param>
internal sealed class ModeratedT(InverseChiSquare prior, double pooledDf = double.PositiveInfinity) : NoiseModel(
    prior.Df == 0 ? [] : double.IsFinite(prior.Df) ? [Draw.Of(prior)] : [Draw.Of([Math.Log(prior.Scale)], [1])], 0)
{
    public static ModeratedT Ordinary { get; } = new(new(0, 1));

    public InverseChiSquare Prior => prior;

    protected override int Kind => 1;

    /// <summary>Smyth's (2004) estimate, which matches the mean and variance of log S².</summary>
    public static ModeratedT Limma(NoiseRow[] rows, VarianceScale scale)
    {
        if (rows.Length < 2)
        {
            return Ordinary;
        }

        // With a trend, the floor on small variances was applied in fitting it and is nearly idle here.
        double floor = 1e-5 * Spans.Median(RowSet.Spread(rows.Length, int.MaxValue).Select(i => rows[i].Variance));
        double sum = 0, squares = 0, noise = 0, variances = 0, pooled = 0, df = 0, bias = 0, spread = 0;
        foreach (NoiseRow row in rows)
        {
            if (row.Df != df)
            {
                (df, bias, spread) = (row.Df, Special.MeanLogChiSquare(row.Df), Special.Trigamma(row.Df / 2));
            }

            double variance = Math.Max(row.Variance, floor), log = Math.Log(variance) - bias;
            (sum, squares, noise, variances, pooled) = (sum + log, squares + log * log, noise + spread, variances + variance, pooled + df);
        }

        int fitted = scale.Curve?.Knots.Length ?? 1;
        double mean = sum / rows.Length, excess = (squares - sum * mean) / (rows.Length - fitted) - noise / rows.Length;
        if (!(excess > 0))
        {
            return new(new(double.PositiveInfinity, fitted == 1 ? variances / rows.Length : Math.Exp(mean)), pooled);
        }

        double half = Math.Exp(Special.FallingRoot(log => Math.Log(Special.Trigamma(Math.Exp(log)) / excess), 0, 1, 1e-13));
        return new(new(2 * half, Math.Exp(mean + SpecialFunctions.DiGamma(half) - Math.Log(half))), pooled);
    }

    public static ModeratedT ReadFields(Reader reader) => new(new(reader.Number(), reader.Number()), reader.Number());

    public override void Visit(IReadOnlyList<RowQuery> rows, Design design, double alpha, Work work, Action<int, NullDistribution> visit)
    {
        var tail = new StudentTail();
        for (int i = 0; i < rows.Count; i++)
        {
            visit(i, tail.Load(rows[i], prior, pooledDf));
        }
    }

    protected override void WriteFields(Writer writer)
    {
        writer.Number(prior.Df);
        writer.Number(prior.Scale);
        writer.Number(pooledDf);
    }
}

/// <summary>Student's t. With no df at all, every tail area is NaN.</summary>
internal sealed class StudentTail : NullDistribution
{
    private double variance, df = -1, logBeta;
    private int rank;

    public override double PosteriorVariance => variance;

    public StudentTail Load(RowQuery row, InverseChiSquare prior = default, double pooledDf = double.PositiveInfinity)
    {
        var (own, rowDf) = (row.Noise.Variance, row.Noise.Df);
        double total = double.IsInfinity(rowDf) ? rowDf : Math.Min(prior.Df + rowDf, pooledDf);
        variance = double.IsInfinity(rowDf) ? own : double.IsInfinity(prior.Df) ? prior.Scale : prior.Given(rowDf, rowDf * own).Scale;
        if (total != df || row.Rank != rank)
        {
            (df, rank, logBeta) = (total, row.Rank, total is > 0 and < 1e300 ? Special.LogBeta(total / 2, row.Rank / 2.0) : 0);
        }

        return this;
    }

    public override double LogTail(double size, Span<double> batches)
    {
        double logP = df > 0 ? Tails.LogStudent(size / Math.Sqrt(variance), rank, df, logBeta) : double.NaN;
        batches.Fill(logP);
        return logP;
    }
}
