namespace PartialBayes.Support;

/// <summary>Refuses a job that is too large before any of it is done.</summary>
internal static class Limits
{
    public const int Rows = 100_000_000, Samples = 1_000_000, Coefficients = 2_000;

    public const int Chains = 256, Iterations = 10_000_000;

    /// <summary>Squares of values, and ratios of those, stay within the range of a double.</summary>
    public const double LargestValue = 1e70, SmallestVariance = 1e-140;

    public static void CheckShape(long rows, long samples, long coefficients)
    {
        InputException.Require(rows > 0, "The data have no rows.");
        InputException.Require(rows <= Rows, $"The data have {rows:N0} rows; the limit is {Rows:N0}.");
        InputException.Require(
            samples <= Samples,
            $"The data have {samples:N0} samples; the limit is {Samples:N0}. Is the table transposed?");
        InputException.Require(coefficients > 0, "The design has no columns.");
        InputException.Require(
            coefficients <= Coefficients, $"There are {coefficients:N0} coefficients; the limit is {Coefficients:N0}.");
    }

    public static void CheckMemory(double bytes)
    {
        double available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (bytes > available)
        {
            throw new InsufficientMemoryException(
                $"This job needs about {bytes / 1e9:N2} GB of memory, "
                + $"and the process may have {available / 1e9:N2} GB.");
        }
    }
}
