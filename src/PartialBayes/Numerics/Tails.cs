using MathNet.Numerics;

namespace PartialBayes.Numerics;

/// <summary>Upper tail areas in natural logs, which stay finite where the areas underflow.</summary>
internal static class Tails
{
    // Beyond this the F distribution is its chi-square limit to better than the continued fraction's rounding.
    private const double LimitDf = 1e10;

    // Only a guard against an endless loop: the fractions converge in about √df steps.
    private const int MostTerms = 100_000;

    /// <summary>log P(|Z| ≥ size) for a standard normal Z.</summary>
    public static double LogNormal(double size) => LogChiSquare(size * size, 1);

    /// <summary>log P(χ² ≥ value).</summary>
    public static double LogChiSquare(double value, double df)
    {
        double shape = df / 2;
        double x = Math.Min(value, double.MaxValue) / 2;
        if (x < shape + 1)
        {
            return Special.Log1p(-SpecialFunctions.GammaLowerRegularized(shape, x));
        }

        // Legendre's continued fraction, by Lentz's method.
        double term = x + 1 - shape;
        double forward = double.MaxValue;
        double backward = 1 / term;
        double fraction = backward;
        for (int step = 1; step < MostTerms; step++)
        {
            double numerator = step * (shape - step);
            term += 2;
            backward = 1 / (term + numerator * backward);
            forward = term + numerator / forward;
            fraction *= forward * backward;
            if (Math.Abs(forward * backward - 1) < 1e-15)
            {
                break;
            }
        }

        return shape * Math.Log(x) - x - SpecialFunctions.GammaLn(shape) + Math.Log(fraction);
    }

    /// <summary>
    /// log P(‖T‖ ≥ size) for a spherical Student t vector of the given rank: the two-sided t test at rank 1, and
    /// the F test of size² / rank above it.
    /// </summary>
    public static double LogStudent(double size, int rank, double df) => df > LimitDf
        ? LogChiSquare(size * size, rank)
        : LogStudent(size, rank, df, Special.LogBeta(df / 2, rank / 2.0));

    /// <summary>The same, for callers that keep log B(df / 2, rank / 2) across rows.</summary>
    public static double LogStudent(double size, int rank, double df, double logBeta)
    {
        if (size == 0 || df > LimitDf)
        {
            return LogChiSquare(size * size, rank);
        }

        // The tail is the incomplete beta function Iₓ(a, b) at x = 1 / (1 + odds).
        double a = df / 2;
        double b = rank / 2.0;
        double odds = size * size / df;
        double logOdds = 2 * Math.Log(Math.Min(size, double.MaxValue)) - Math.Log(df);
        double logX = odds < 1e30 ? -Special.Log1p(odds) : -logOdds;
        double front = (a + b) * logX + b * logOdds - logBeta;
        double x = 1 / (1 + odds);
        return x < (a + 1) / (a + b + 2)
            ? front + Math.Log(BetaFraction(a, b, x) / a)
            : Special.Log1p(-Math.Exp(front) * BetaFraction(b, a, odds * x) / b);
    }

    // The continued fraction of the incomplete beta function, by the recurrence of its convergents.
    private static double BetaFraction(double a, double b, double x)
    {
        double earlierTop = 1;
        double earlierBottom = 1;
        double top = 1;
        double bottom = 1 - (a + b) * x / (a + 1);
        double value = 0;
        for (int m = 1; m < MostTerms; m++)
        {
            double even = m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m));
            double odd = -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1));
            earlierTop = top + even * earlierTop;
            earlierBottom = bottom + even * earlierBottom;
            double scale = 1 / (earlierBottom + odd * bottom);
            top = (earlierTop + odd * top) * scale;
            earlierTop *= scale;
            earlierBottom *= scale;
            bottom = 1;
            if (!(Math.Abs(top - value) > 1e-14 * top))
            {
                break;
            }

            value = top;
        }

        return top;
    }
}
