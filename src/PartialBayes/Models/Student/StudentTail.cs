using PartialBayes.Posterior;

namespace PartialBayes.Models.Student;

/// <summary>Student's t. With no df at all, every tail area is NaN.</summary>
internal sealed class StudentTail : NullDistribution
{
    private double variance, df = -1, logBeta;
    private int rank;

    public override double PosteriorVariance => variance;

    public override double StudentDf => df;

    public StudentTail Load(RowQuery row, InverseChiSquare prior = default, double pooledDf = double.PositiveInfinity)
    {
        double rowDf = row.Noise.Df;
        double totalDf = double.IsInfinity(rowDf) ? rowDf : Math.Min(prior.Df + rowDf, pooledDf);
        variance = Moderate(row.Noise.Variance, rowDf, prior);
        if (totalDf != df || row.Rank != rank)
        {
            df = totalDf;
            rank = row.Rank;
            logBeta = df is > 0 and < 1e300 ? Special.LogBeta(df / 2, rank / 2.0) : 0;
        }

        return this;
    }

    public override double LogTail(double size, Span<double> batches)
    {
        double logP = df > 0 ? Tails.LogStudent(size / Math.Sqrt(variance), rank, df, logBeta) : double.NaN;
        batches.Fill(logP);
        return logP;
    }

    private static double Moderate(double own, double rowDf, InverseChiSquare prior)
    {
        if (double.IsInfinity(rowDf))
        {
            return own;
        }

        return double.IsInfinity(prior.Df) ? prior.Scale : prior.Given(rowDf, rowDf * own).Scale;
    }
}
