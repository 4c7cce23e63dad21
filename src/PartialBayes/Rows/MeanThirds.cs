using MathNet.Numerics.Statistics;

namespace PartialBayes.Rows;

/// <summary>How the third of the rows with the highest means differs from the third with the lowest.</summary>
internal sealed record MeanThirds(
    double LowMean, double HighMean, double LogVarianceRise, double RiseError, double MedianDf)
{
    // Fewer rows in a third cannot tell, and more rows in all only cost time.
    private const int LeastThird = 8, MostRows = 6000;

    /// <summary>Null when there are too few rows to tell.</summary>
    public static MeanThirds? Of(RowSet rows)
    {
        int[] used = [.. RowSet.Spread(rows.Count, MostRows).Where(rows.Teaches)];
        used = Array.FindAll(used, index => double.IsFinite(rows[index].Mean));
        int third = used.Length / 3;
        if (third < LeastThird)
        {
            return null;
        }

        double lastDf = double.NaN, meanLog = 0;
        double LogVariance(int index)
        {
            Row row = rows[index];
            meanLog = row.Df == lastDf ? meanLog : Special.MeanLogChiSquare(row.Df);
            lastDf = row.Df;
            return Math.Log(row.Variance) - meanLog;
        }

        double[] means = Array.ConvertAll(used, index => rows[index].Mean);
        Array.Sort(means, used);
        var (lowLog, lowSpread) = ArrayStatistics.MeanVariance(Array.ConvertAll(used[..third], LogVariance));
        var (highLog, highSpread) = ArrayStatistics.MeanVariance(Array.ConvertAll(used[^third..], LogVariance));
        return new(
            LowMean: means[..third].Average(),
            HighMean: means[^third..].Average(),
            LogVarianceRise: highLog - lowLog,
            RiseError: Math.Sqrt((lowSpread + highSpread) / third),
            MedianDf: Spans.Median(used.Select(index => rows[index].Df)));
    }
}
