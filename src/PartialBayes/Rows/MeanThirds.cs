using MathNet.Numerics.Statistics;

namespace PartialBayes.Rows;

/// <summary>How the third of the rows with the highest means differs from the third with the lowest.</summary>
internal sealed record MeanThirds(double LowMean, double HighMean, double LogVarianceRise, double RiseError)
{
    // Fewer rows in a third cannot tell, and more rows in all only cost time.
    private const int LeastThird = 8, MostRows = 6000;

    /// <summary>Null when there are too few rows to tell. Each variance is first divided by its row's scale.</summary>
    public static MeanThirds? Of(RowSet rows, Func<int, double> scale)
    {
        (double Mean, double LogVariance) Point(int index)
        {
            Row row = rows[index];
            return (row.Mean, Math.Log(row.Variance / scale(index)) - Special.MeanLogChiSquare(row.Df));
        }

        var points = RowSet.Spread(rows.Count, MostRows)
            .Where(index => rows.Teaches(index) && double.IsFinite(rows[index].Mean))
            .Select(Point)
            .ToArray();
        int third = points.Length / 3;
        if (third < LeastThird)
        {
            return null;
        }

        Array.Sort([.. points.Select(point => point.Mean)], points);
        var (low, high) = (points[..third], points[^third..]);
        var (lowLog, lowSpread) = low.Select(point => point.LogVariance).MeanVariance();
        var (highLog, highSpread) = high.Select(point => point.LogVariance).MeanVariance();
        return new(
            LowMean: low.Average(point => point.Mean),
            HighMean: high.Average(point => point.Mean),
            LogVarianceRise: highLog - lowLog,
            RiseError: Math.Sqrt((lowSpread + highSpread) / third));
    }
}
