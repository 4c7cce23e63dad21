namespace PartialBayes.Support;

/// <summary>Checks names, and names things in messages.</summary>
internal static class Names
{
    // A line break would cut a warning in two.
    public static string Quote(string name) => $"'{name.ReplaceLineEndings(" ")}'";

    public static string Quote(IEnumerable<string> names, int most = 8)
    {
        string[] all = [.. names];
        string shown = string.Join(", ", all.Take(most).Select(Quote));
        return all.Length > most ? $"{shown} and {all.Length - most} more" : shown;
    }

    /// <summary>A position, counted from 1, with its name if it has one.</summary>
    public static string Place(string kind, long index, IReadOnlyList<string>? names) =>
        names is null ? $"{kind} {index + 1}" : $"{kind} {index + 1} ('{names[(int)index]}')";

    public static string[] OfCoefficients(IReadOnlyList<string>? names, int count)
    {
        InputException.Require(
            names is null || names.Count == count,
            $"There are {names?.Count} coefficient names for {count} coefficients.");
        return [.. Enumerable.Range(0, count).Select(j => string.IsNullOrEmpty(names?[j]) ? $"x{j + 1}" : names[j])];
    }

    public static void RequireDistinct(IReadOnlyList<string> names, string owner)
    {
        string[] repeated = [.. names.CountBy(name => name).Where(pair => pair.Value > 1).Select(pair => pair.Key)];
        InputException.Require(
            repeated.Length == 0, $"Duplicate names in {owner}: {Quote(repeated)}. Each needs a name of its own.");
    }
}
