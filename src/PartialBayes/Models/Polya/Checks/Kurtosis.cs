namespace PartialBayes.Models.Polya;

/// <summary>The measure of a row's shape that the checks compare.</summary>
internal static class Kurtosis
{
    /// <summary>With fewer df it is all but fixed.</summary>
    public const int LeastDf = 3;

    /// <summary>A difference must be this many standard errors.</summary>
    public const double Certain = 3;

    /// <summary>Σu⁴, for the residuals scaled to length 1.</summary>
    public static double Of(ReadOnlySpan<double> residuals)
    {
        double fourths = 0;
        foreach (double value in residuals)
        {
            fourths += value * value * (value * value);
        }

        double squares = Spans.Dot(residuals, residuals);
        return fourths / (squares * squares);
    }
}
