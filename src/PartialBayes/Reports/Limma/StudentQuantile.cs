namespace PartialBayes.Reports.Limma;

/// <summary>Inverts Student's two-sided tail area, however small. One instance serves one thread.</summary>
internal sealed class StudentQuantile
{
    private const double Accuracy = 1e-12, LargestLogSize = 700;
    private const int MostSteps = 50;

    // Beyond this df the law is taken as having this many, which keeps infinity out of the formulas.
    private const double LargestDf = 1e9;

    private double lastDf = double.NaN, logBeta;

    /// <summary>The size whose two-sided tail area has this natural log.</summary>
    public double Of(double logP, double df)
    {
        if (!(df > 0) || double.IsNaN(logP))
        {
            return double.NaN;
        }

        if (logP >= 0)
        {
            return 0;
        }

        df = Math.Min(df, LargestDf);
        if (df != lastDf)
        {
            lastDf = df;
            logBeta = Special.LogBeta(df / 2, 0.5);
        }

        // Newton's method: log p is concave in log size.
        double logSize = Guess(logP, df);
        for (int step = 0; step < MostSteps && logSize < LargestLogSize; step++)
        {
            double logTail = Tails.LogStudent(Math.Exp(logSize), 1, df, logBeta);
            double logOdds = 2 * logSize - Math.Log(df);
            double logSlope = Math.Log(2) + logOdds / 2 - (df + 1) / 2 * Special.LogAdd(0, logOdds) - logBeta - logTail;
            double change = (logTail - logP) / Math.Exp(logSlope);
            logSize += change;
            if (!(change * change > Accuracy))
            {
                break;
            }
        }

        return Math.Exp(Math.Min(logSize, LargestLogSize));
    }

    // The log of the size at which (1 + t²/df)^(−df/2) is a normal's e^(−z²/2), for a rough normal quantile z.
    private static double Guess(double logP, double df)
    {
        double twiceLog = -2 * logP;
        double square = twiceLog - Special.Log1p(twiceLog * (1 + twiceLog / 2) / (1 + twiceLog / 4));
        double exponent = Math.Max(square, logP * logP / (1 + twiceLog)) / df;
        double logOdds = exponent > 1e-6 ? exponent + Math.Log(1 - Math.Exp(-exponent)) : Math.Log(exponent);
        return (Math.Log(df) + logOdds) / 2;
    }
}
