namespace PartialBayes.Models.Polya;

/// <summary>
/// Bends a normal deviation of a logit from its mode into that of a beta with the same mode and curvature, by the
/// signed root of the deviance. A split with few counts on one side has a long tail there, which a normal would miss.
/// </summary>
/// <param name="left">The chance at the mode.</param>
/// <param name="right">Its complement.</param>
internal readonly struct SkewedLogit(double left, double right)
{
    // Closer to the mode than this, the deviance loses its digits, and nothing is bent.
    private const double Straight = 1e-4;

    // Newton's method stops at this relative change, whose square is then below rounding.
    private const double Tolerance = 1e-7;
    private const int MostSteps = 100;

    public double ToNormal(double deviation) => Math.Abs(deviation) < Straight
        ? deviation
        : Math.CopySign(Math.Sqrt(2 * Deviance(deviation) / (left * right)), deviation);

    public double FromNormal(double normal)
    {
        double deviation = normal;
        double wanted = normal * normal * left * right / 2;
        for (int step = 0; step < MostSteps && Math.Abs(normal) >= Straight; step++)
        {
            double change = (Deviance(deviation) - wanted) / Pull(deviation);
            deviation -= change;
            if (Math.Abs(change) < Tolerance * Math.Abs(deviation))
            {
                break;
            }
        }

        return deviation;
    }

    /// <summary>The log of the derivative of <see cref="ToNormal"/>.</summary>
    public double LogSlope(double deviation, double normal) =>
        Math.Abs(deviation) < Straight ? 0 : Math.Log(Pull(deviation) / (left * right * normal));

    // log(right + left eᵗ) − left t, written around the smaller chance.
    private double Deviance(double deviation)
    {
        var (chance, t) = left < right ? (left, deviation) : (right, -deviation);
        double logMean = t > 30
            ? Special.LogAdd(Math.Log(chance) + t, Math.Log(1 - chance))
            : Special.Log1p(chance * (Math.Exp(t) - 1));
        return logMean - chance * t;
    }

    // The deviance's derivative.
    private double Pull(double deviation)
    {
        double odds = Math.Exp(-Math.Abs(deviation));
        return left * right * (1 - odds) / (deviation > 0 ? left + right * odds : -(right + left * odds));
    }
}
