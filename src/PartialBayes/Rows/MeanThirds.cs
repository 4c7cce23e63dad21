using MathNet.Numerics.Statistics;

namespace PartialBayes.Rows;

/// <summary>How the third of the rows with the highest means differs from the third with the lowest.</summary>
internal sealed record MeanThirds(double LowMean, double HighMean, double LogVarianceRise, double RiseError)
{
    /// <summary>Null when there are too few rows to tell. Each variance is first divided by its row's scale.</summary>
    public static MeanThirds? Of(RowSet rows, Func<int, double> scale)
    {
        (double Mean, double LogVariance)[] points = [.. RowSet.Spread(rows.Count, 6000)
            .Select(index => (Index: index, Row: rows[index]))
            .Where(item => item.Row.Informs && double.IsFinite(item.Row.Mean))
            .Select(item => (item.Row.Mean, Math.Log(item.Row.Variance / scale(item.Index)) - Special.MeanLogChiSquare(item.Row.Df)))];
        int third = points.Length / 3;
        if (third < 8)
        {
            return null;
        }

        Array.Sort([.. points.Select(point => point.Mean)], points);
        var (low, high) = (points[..third], points[^third..]);
        var (lowLog, lowSpread) = low.Select(point => point.LogVariance).MeanVariance();
        var (highLog, highSpread) = high.Select(point => point.LogVariance).MeanVariance();
        return new(low.Average(point => point.Mean), high.Average(point => point.Mean), highLog - lowLog, Math.Sqrt((lowSpread + highSpread) / third));
    }
}
