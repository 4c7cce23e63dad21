namespace PartialBayes.Numerics;

internal static class Sorting
{
    private const int LargestPiece = 1 << 20;

    /// <summary>Sorts keys, and items with them. A long array is partitioned first, so that the call can be cancelled.</summary>
    public static void Sort(Span<double> keys, Span<int> items, Work work)
    {
        while (keys.Length > LargestPiece)
        {
            double pivot = keys[(int)(RandomStream.Mix((ulong)keys.Length) % (ulong)keys.Length)];
            int low = 0, high = keys.Length - 1;
            while (low <= high)
            {
                for (; keys[low] < pivot; low++) { }
                for (; keys[high] > pivot; high--) { }
                if (low <= high)
                {
                    (keys[low], keys[high], items[low], items[high]) = (keys[high], keys[low], items[high], items[low]);
                    (low, high) = (low + 1, high - 1);
                }
            }

            Sort(keys[..(high + 1)], items[..(high + 1)], work);
            keys = keys[low..];
            items = items[low..];
        }

        work.Check();
        keys.Sort(items);
    }
}
