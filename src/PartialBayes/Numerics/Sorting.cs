namespace PartialBayes.Numerics;

internal static class Sorting
{
    // The runtime's sort is quicker than our partition, but cannot be interrupted.
    private const int LargestPiece = 1 << 20;

    /// <summary>Sorts keys, and items with them. A long array is cut first, so that a call can be cancelled.</summary>
    public static void Sort(Span<double> keys, Span<int> items, Work work)
    {
        while (keys.Length > LargestPiece)
        {
            double pivot = keys[(int)(RandomStream.Mix((ulong)keys.Length) % (ulong)keys.Length)];
            int low = 0;
            int high = keys.Length - 1;
            while (low <= high)
            {
                while (keys[low] < pivot)
                {
                    low++;
                }

                while (keys[high] > pivot)
                {
                    high--;
                }

                if (low <= high)
                {
                    (keys[low], keys[high]) = (keys[high], keys[low]);
                    (items[low], items[high]) = (items[high], items[low]);
                    low++;
                    high--;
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
