namespace PartialBayes.Numerics;

internal static class Quadrature
{
    /// <summary>
    /// A midpoint rule for a smooth density with one peak, given as a log: the interval shrinks until the peak fills it.
    /// </summary>
    public static (double[] Points, double[] LogWeights) AroundPeak(Func<double, double> logDensity, double from, double to, int count, double depth = 18)
    {
        for (int round = 0; ; round++)
        {
            double step = (to - from) / count, start = from;
            double[] points = [.. Enumerable.Range(0, count).Select(i => start + (i + 0.5) * step)];
            double[] logs = Array.ConvertAll(points, point => logDensity(point) + Math.Log(step));
            double floor = logs.Max() - depth;
            int first = Array.FindIndex(logs, log => log >= floor), last = Array.FindLastIndex(logs, log => log >= floor);
            if (last - first >= 0.6 * count || first < 0 || round == 20)
            {
                return (points, logs);
            }

            (from, to) = (Math.Max(from, points[first] - step), Math.Min(to, points[last] + step));
        }
    }
}
