using MathNet.Numerics.Integration;

namespace PartialBayes.Numerics;

internal static class Quadrature
{
    private static readonly double[] Abscissas = new GaussLegendreRule(0, 1, 8).Abscissas, Weights = new GaussLegendreRule(0, 1, 8).Weights;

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

    /// <summary>
    /// The log of an integral, to about 1e-9, where MathNet's rules would underflow. The interval with the largest error is
    /// halved until the errors are small.
    /// </summary>
    /// <param name="logFunction">The log of the integrand.</param>
    /// <param name="edges">Ascending, with one at every kink. The last may be infinite.</param>
    public static double LogIntegral(Func<Doubles, Doubles> logFunction, ReadOnlySpan<double> edges)
    {
        var queue = new PriorityQueue<Piece, double>();
        double logTotal = double.NegativeInfinity;
        void Add(double origin, double from, double to, double whole)
        {
            double middle = (from + to) / 2, left = Gauss(logFunction, origin, from, middle), right = Gauss(logFunction, origin, middle, to), sum = Special.LogAdd(left, right);
            double error = sum == whole || middle == from || middle == to ? double.NegativeInfinity : Math.Max(sum, whole) + Math.Log(1 - Math.Exp(-Math.Abs(sum - whole)));
            queue.Enqueue(new(origin, from, to, left, right), -error);
            logTotal = Math.Max(logTotal, Math.Min(sum, whole));
        }

        for (int i = 1; i < edges.Length; i++)
        {
            var (origin, from, to) = double.IsFinite(edges[i]) ? (double.NaN, edges[i - 1], edges[i]) : (edges[i - 1], 0.0, 1.0);
            if (to > from)
            {
                Add(origin, from, to, Gauss(logFunction, origin, from, to));
            }
        }

        for (int splits = 0; splits < 300 && queue.TryPeek(out Piece piece, out double priority) && -priority > logTotal - 19; splits++)
        {
            queue.Dequeue();
            Add(piece.Origin, piece.From, (piece.From + piece.To) / 2, piece.Left);
            Add(piece.Origin, (piece.From + piece.To) / 2, piece.To, piece.Right);
        }

        return Special.LogSum([.. queue.UnorderedItems.Select(item => Special.LogAdd(item.Element.Left, item.Element.Right))]);
    }

    // With an origin, the variable u runs over [0, 1) and stands for origin + reach × u / (1 − u).
    private static double Gauss(Func<Doubles, Doubles> logFunction, double origin, double from, double to)
    {
        Span<double> logs = stackalloc double[Abscissas.Length];
        double reach = Math.Max(1, Math.Abs(origin)), sum = 0;
        for (int i = 0; i < logs.Vectors().Length; i++)
        {
            Doubles u = new Doubles(from) + Abscissas.Vectors()[i] * (to - from), rest = Vector.Max(Doubles.One - u, new Doubles(1e-17));
            logs.Vectors()[i] = double.IsNaN(origin) ? logFunction(u) : logFunction(new Doubles(origin) + u / rest * reach) - Vector.Log(rest * rest / reach);
        }

        double top = System.Numerics.Tensors.TensorPrimitives.Max<double>(logs);
        for (int i = 0; i < logs.Vectors().Length && double.IsFinite(top); i++)
        {
            sum += Vector.Dot(Spans.Exp(logs.Vectors()[i] - new Doubles(top)), Weights.Vectors()[i]);
        }

        return top + Math.Log(sum * (to - from));
    }

    private readonly record struct Piece(double Origin, double From, double To, double Left, double Right);
}
