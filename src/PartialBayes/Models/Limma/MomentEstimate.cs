using MathNet.Numerics;
using PartialBayes.Models.Student;
using PartialBayes.Rows;

namespace PartialBayes.Models.Limma;

/// <summary>Smyth's (2004) estimate of an inverse χ² prior, which matches the mean and variance of log S².</summary>
internal static class MomentEstimate
{
    public static ModeratedT Of(NoiseRow[] rows, VarianceScale scale)
    {
        if (rows.Length < 2)
        {
            return ModeratedT.Ordinary;
        }

        // With a trend, the floor on small variances was applied in fitting it and is nearly idle here.
        double floor = VarianceScale.LimmaFloor * Spans.Median(rows.Select(row => row.Variance));
        double logs = 0, squares = 0, noise = 0, variances = 0, pooledDf = 0;
        double df = 0, bias = 0, spread = 0;
        foreach (NoiseRow row in rows)
        {
            if (row.Df != df)
            {
                df = row.Df;
                bias = Special.MeanLogChiSquare(df);
                spread = Special.Trigamma(df / 2);
            }

            double variance = Math.Max(row.Variance, floor);
            double log = Math.Log(variance) - bias;
            logs += log;
            squares += log * log;
            noise += spread;
            variances += variance;
            pooledDf += df;
        }

        int fitted = 1 + scale.Terms.Sum(term => term.Curve.Knots.Length - 1);
        double mean = logs / rows.Length;
        double excess = (squares - logs * mean) / (rows.Length - fitted) - noise / rows.Length;
        if (!(excess > 0))
        {
            double common = fitted == 1 ? variances / rows.Length : Math.Exp(mean);
            return new(new(double.PositiveInfinity, common), pooledDf);
        }

        double LogRatio(double logHalfDf) => Math.Log(Special.Trigamma(Math.Exp(logHalfDf)) / excess);
        double halfDf = Math.Exp(Special.FallingRoot(LogRatio, 0, 1, 1e-13));
        double priorScale = Math.Exp(mean + SpecialFunctions.DiGamma(halfDf) - Math.Log(halfDf));
        return new(new(2 * halfDf, priorScale), pooledDf);
    }
}
