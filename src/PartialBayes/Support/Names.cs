namespace PartialBayes.Support;

/// <summary>Matching by name, and naming things in messages.</summary>
internal static class Names
{
    public static string Quote(IEnumerable<string> names, int most = 8)
    {
        string[] all = [.. names];
        return string.Join(", ", all.Take(most).Select(name => $"'{name}'")) + (all.Length > most ? $" and {all.Length - most} more" : "");
    }

    /// <summary>A position, counted from 1, with its name if it has one.</summary>
    public static string Place(string kind, long index, IReadOnlyList<string>? names) =>
        names is null ? $"{kind} {index + 1}" : $"{kind} {index + 1} ('{names[(int)index]}')";

    public static string[] OfCoefficients(IReadOnlyList<string>? names, int count)
    {
        InputException.Require(names is null || names.Count == count, $"There are {names?.Count} coefficient names for {count} coefficients.");
        return [.. Enumerable.Range(0, count).Select(j => string.IsNullOrEmpty(names?[j]) ? $"x{j + 1}" : names[j])];
    }

    /// <summary>Whether the names count from 0 or 1 with no gap, but not in order: default names, after a reordering.</summary>
    public static bool AreShuffledNumbers(IReadOnlyList<string> names)
    {
        int[] numbers = [.. names.Select(name => int.TryParse(name, out int number) ? number : -1)], sorted = [.. numbers.Order()];
        return sorted is [0 or 1, ..] && sorted.SequenceEqual(Enumerable.Range(sorted[0], sorted.Length)) && !numbers.SequenceEqual(sorted);
    }

    public static void RequireDistinct(IReadOnlyList<string> names, string owner)
    {
        string[] repeated = [.. names.CountBy(name => name).Where(pair => pair.Value > 1).Select(pair => pair.Key)];
        InputException.Require(repeated.Length == 0, $"Duplicate names in {owner}: {Quote(repeated)}. Each needs a name of its own.");
    }

    /// <summary>
    /// For each wanted name, its position among those offered. Lists that have no name in common are matched by position.
    /// </summary>
    public static int[] Match(IReadOnlyList<string> wanted, IReadOnlyList<string> offered, string kind, string owner, Work work)
    {
        int[] inOrder = [.. Enumerable.Range(0, wanted.Count)];
        if (wanted.SequenceEqual(offered))
        {
            return inOrder;
        }

        string[] absent = [.. wanted.Except(offered)], extra = [.. offered.Except(wanted)];
        if (absent.Length == wanted.Distinct().Count())
        {
            InputException.Require(wanted.Count == offered.Count, $"The data have {wanted.Count} {kind}s, but {owner} has {offered.Count}.");
            static bool Numbered(IReadOnlyList<string> names) => names.All(name => name.All(char.IsAsciiDigit));

            // Short numbers are what is left of default names after subsetting; they say nothing of the order.
            if (!(Numbered(offered) && offered.All(name => name.Length <= 3 && !name.StartsWith("00", StringComparison.Ordinal))))
            {
                work.Warn($"None of the {kind} names of the data ({Quote(wanted, 2)}) is in {owner} ({Quote(offered, 2)}), so they are matched by position.");
            }

            return inOrder;
        }

        RequireDistinct(wanted, $"the {kind}s of the data");
        RequireDistinct(offered, owner);
        InputException.Require(absent.Length + extra.Length == 0,
            $"The {kind} names of the data ({wanted.Count}) and of {owner} ({offered.Count}) match only in part."
            + (absent.Length > 0 ? $" Only in the data: {Quote(absent)}." : "") + (extra.Length > 0 ? $" Only in {owner}: {Quote(extra)}." : ""));
        Dictionary<string, int> position = offered.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
        return [.. wanted.Select(name => position[name])];
    }
}
