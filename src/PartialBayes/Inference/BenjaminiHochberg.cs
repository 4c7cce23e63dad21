namespace PartialBayes.Inference;

internal static class BenjaminiHochberg
{
    /// <summary>Adjusts the p-values that are not NaN.</summary>
    public static double[] Adjust(double[] pValues, Work work)
    {
        double[] adjusted = [.. pValues];
        int[] order = [.. Enumerable.Range(0, pValues.Length)];
        order = Array.Exists(pValues, double.IsNaN) ? Array.FindAll(order, i => !double.IsNaN(pValues[i])) : order;
        double[] sorted = Array.ConvertAll(order, i => pValues[i]);
        Sorting.Sort(sorted, order, work);
        double least = 1;
        for (int rank = order.Length; rank >= 1; rank--)
        {
            least = Math.Min(least, sorted[rank - 1] * order.Length / rank);
            adjusted[order[rank - 1]] = least;
        }

        return adjusted;
    }
}
