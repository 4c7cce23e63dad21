using System.Numerics.Tensors;
using MathNet.Numerics.Integration;

namespace PartialBayes.Numerics;

/// <summary>Integrals of functions that are given as logs.</summary>
internal static class Quadrature
{
    // A peak is resolved once it covers this share of the points. More would cost further rounds.
    private const double FilledShare = 0.6;
    private const int MostShrinks = 20;

    // A piece is halved while its error exceeds e⁻¹⁹ of the integral, within a budget that bounds a row's time.
    private const double LogTolerance = -19;
    private const int MostSplits = 300;

    // Whole vectors at every width.
    private const int GaussOrder = 8;

    private static readonly double[] Abscissas = new GaussLegendreRule(0, 1, GaussOrder).Abscissas;
    private static readonly double[] Weights = new GaussLegendreRule(0, 1, GaussOrder).Weights;

    /// <summary>
    /// A midpoint rule for a smooth density with one peak, given as a log. The interval shrinks until it is filled by
    /// the part that lies within <paramref name="depth"/> of the top.
    /// </summary>
    public static (double[] Points, double[] LogWeights) AroundPeak(
        Func<double, double> logDensity, double from, double to, int count, double depth = 18)
    {
        for (int round = 0; ; round++)
        {
            double step = (to - from) / count;
            double[] points = [.. Enumerable.Range(0, count).Select(i => from + (i + 0.5) * step)];
            double[] logs = Array.ConvertAll(points, point => logDensity(point) + Math.Log(step));
            double floor = logs.Max() - depth;
            int first = Array.FindIndex(logs, log => log >= floor);
            int last = Array.FindLastIndex(logs, log => log >= floor);
            if (last - first >= FilledShare * count || first < 0 || round == MostShrinks)
            {
                return (points, logs);
            }

            from = Math.Max(from, points[first] - step);
            to = Math.Min(to, points[last] + step);
        }
    }

    /// <summary>
    /// The log of an integral, to about 1e-9, where MathNet's rules would underflow. The piece with the largest error
    /// is halved until the errors are small.
    /// </summary>
    /// <param name="logFunction">The log of the integrand.</param>
    /// <param name="edges">Ascending, with one at every kink. The last may be infinite.</param>
    public static double LogIntegral(Func<Doubles, Doubles> logFunction, ReadOnlySpan<double> edges)
    {
        var worstFirst = new PriorityQueue<Piece, double>();
        double logLargestPiece = double.NegativeInfinity;
        void Add(double origin, double from, double to, double whole)
        {
            double middle = (from + to) / 2;
            double left = Gauss(logFunction, origin, from, middle);
            double right = Gauss(logFunction, origin, middle, to);
            double sum = Special.LogAdd(left, right);
            bool settled = sum == whole || middle == from || middle == to;
            double logError = settled ? double.NegativeInfinity : LogDistance(sum, whole);
            worstFirst.Enqueue(new(origin, from, to, left, right), -logError);
            logLargestPiece = Math.Max(logLargestPiece, Math.Min(sum, whole));
        }

        for (int i = 1; i < edges.Length; i++)
        {
            bool bounded = double.IsFinite(edges[i]);
            double origin = bounded ? double.NaN : edges[i - 1];
            double from = bounded ? edges[i - 1] : 0;
            double to = bounded ? edges[i] : 1;
            if (to > from)
            {
                Add(origin, from, to, Gauss(logFunction, origin, from, to));
            }
        }

        bool IsRough() => worstFirst.TryPeek(out _, out double priority) && -priority > logLargestPiece + LogTolerance;
        for (int splits = 0; splits < MostSplits && IsRough(); splits++)
        {
            Piece piece = worstFirst.Dequeue();
            double middle = (piece.From + piece.To) / 2;
            Add(piece.Origin, piece.From, middle, piece.Left);
            Add(piece.Origin, middle, piece.To, piece.Right);
        }

        IEnumerable<Piece> pieces = worstFirst.UnorderedItems.Select(item => item.Element);
        return Special.LogSum([.. pieces.Select(piece => Special.LogAdd(piece.Left, piece.Right))]);
    }

    // log |eᵃ − eᵇ|.
    private static double LogDistance(double a, double b) => Math.Max(a, b) + Math.Log(1 - Math.Exp(-Math.Abs(a - b)));

    // With an origin, the variable u runs over [0, 1) and stands for origin + reach × u / (1 − u).
    private static double Gauss(Func<Doubles, Doubles> logFunction, double origin, double from, double to)
    {
        Span<double> values = stackalloc double[GaussOrder];
        Span<Doubles> logs = values.Vectors();
        double reach = Math.Max(1, Math.Abs(origin));
        for (int i = 0; i < logs.Length; i++)
        {
            Doubles u = new Doubles(from) + Abscissas.Vectors()[i] * (to - from);
            Doubles rest = Vector.Max(Doubles.One - u, new Doubles(1e-17));
            logs[i] = double.IsNaN(origin)
                ? logFunction(u)
                : logFunction(new Doubles(origin) + u / rest * reach) - Vector.Log(rest * rest / reach);
        }

        double top = TensorPrimitives.Max<double>(values);
        double sum = 0;
        for (int i = 0; i < logs.Length && double.IsFinite(top); i++)
        {
            sum += Vector.Dot(Spans.Exp(logs[i] - new Doubles(top)), Weights.Vectors()[i]);
        }

        return top + Math.Log(sum * (to - from));
    }

    // Left and Right are the log integrals of its halves. Origin is NaN unless the piece is part of an endless tail.
    private readonly record struct Piece(double Origin, double From, double To, double Left, double Right);
}
