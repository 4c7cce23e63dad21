namespace PartialBayes.Models.UnequalVariances;

/// <summary>
/// T′ when the two groups' variances have independent inverse χ² laws: a sum of two scaled t variables. Given the first
/// χ²'s beta-distributed share of their sum it is one t variable, and that share is integrated out on the logit scale.
/// </summary>
internal static class BehrensFisher
{
    // The trapezoid rule's step, in standard deviations of the logit. Each point costs a t tail.
    private const double StepInSds = 0.8;

    // The rule reaches this many standard deviations, and this many e-folds further down the logit's exponential tail.
    private const double ReachInSds = 6;
    private const double ReachInTail = 12;

    // Far in the tail the mass lies near ±log size², which is followed up to here.
    private const double LargestShift = 60;

    /// <summary>log P(|T′| ≥ size), where T′ has the variance share × σ₁² + (1 − share) × σ₂².</summary>
    public static double LogTail(double size, double share, InverseChiSquare first, InverseChiSquare second)
    {
        double a = first.Df / 2;
        double b = second.Df / 2;
        double df = 2 * (a + b);
        double logBeta = Special.LogBeta(a + b, 0.5);
        double firstPart = share * first.Scale * 2 * a / df;
        double secondPart = (1 - share) * second.Scale * 2 * b / df;

        double centre = Math.Log(a / b);
        double sd = Math.Sqrt(1 / a + 1 / b);
        double step = Math.Min(1, StepInSds * sd);
        double Reach(double shape, double part)
        {
            double shift = Special.Log1p(size * size / (df * Math.Max(part, 1e-300)));
            return ReachInSds * sd + ReachInTail / shape + Math.Min(LargestShift, shift);
        }

        double start = centre - step * Math.Ceiling(Reach(a, firstPart) / step);
        double end = centre + Reach(b, secondPart);
        double tail = double.NegativeInfinity;
        for (double logit = start; logit < end; logit += step)
        {
            double odds = Math.Exp(logit);
            double scale = firstPart * (1 + 1 / odds) + secondPart * (1 + odds);
            double logDensity = a * logit - (a + b) * Special.Log1p(odds);
            tail = Special.LogAdd(tail, logDensity + Tails.LogStudent(size / Math.Sqrt(scale), 1, df, logBeta));
        }

        return tail + Math.Log(step) - Special.LogBeta(a, b);
    }
}
