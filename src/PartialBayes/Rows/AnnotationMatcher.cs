using PartialBayes.Support;

namespace PartialBayes.Rows;

/// <summary>Finds a fit's rows in a table of annotation, which may be in any order and have other rows.</summary>
internal static class AnnotationMatcher
{
    /// <summary>For each row its position in the table, or −1.</summary>
    /// <param name="names">The rows' names. An empty one is missing.</param>
    /// <param name="keys">The table's columns that could hold them, starting with any row names.</param>
    /// <param name="length">The table's number of rows.</param>
    /// <param name="hasRowNames">Whether it has row names, which speak against matching by position.</param>
    /// <param name="work">Takes the warnings.</param>
    public static int[] Match(string[] names, string[][] keys, int length, bool hasRowNames, Work work)
    {
        int[] inOrder = [.. Enumerable.Range(0, names.Length)];
        if (keys.Any(key => key.SequenceEqual(names)))
        {
            return inOrder;
        }

        HashSet<string> wanted = [.. names.Where(name => name != "")];
        int Found(string[] key) => key.Distinct().Count(wanted.Contains);
        string[] best = keys.MaxBy(Found) ?? [];

        // A column of numbers can hold a few of the names by chance.
        if (Found(best) > 0 && 2 * Found(best) >= Math.Min(wanted.Count, best.Distinct().Count()))
        {
            return ByName(names, best, wanted, work);
        }

        InputException.Require(
            length == names.Length && !hasRowNames && Found(best) == 0,
            $"The annotation does not name the fit's rows, such as {Names.Quote(names.Take(3))}: at most "
            + $"{Found(best):N0} of them are in its row names or in any one column. Give it those names.");
        work.Warn("No column of the annotation holds the rows' names, so it is taken to be in their order.");
        return inOrder;
    }

    private static int[] ByName(string[] names, string[] key, HashSet<string> wanted, Work work)
    {
        Names.RequireDistinct([.. key.Where(wanted.Contains)], "the annotation");
        var positions = key.Index().Where(cell => wanted.Contains(cell.Item)).ToDictionary(c => c.Item, c => c.Index);
        string[] lacking = Array.FindAll(names, name => !positions.ContainsKey(name));
        if (lacking.Length > 0)
        {
            work.Warn($"The annotation lacks {lacking.Length:N0} of the rows, which are left blank in its columns: "
                + $"{Names.Quote(lacking, 3)}.");
        }

        return Array.ConvertAll(names, name => positions.GetValueOrDefault(name, -1));
    }
}
