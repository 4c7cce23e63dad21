using PartialBayes.Support;

namespace PartialBayes.Rows;

/// <summary>
/// Matches the data's samples, or its rows, to something else that has an entry for each. Names are matched one to
/// one or not at all. Where they show that position is wrong it is an error; where it may be right, a warning.
/// </summary>
/// <param name="wanted">The data's names.</param>
/// <param name="kind">"sample" or "row".</param>
/// <param name="owner">What they are matched to, as messages call it.</param>
/// <param name="work">Takes the warnings.</param>
internal sealed class NameMatcher(IReadOnlyList<string> wanted, string kind, string owner, Work work)
{
    private const int PairsShown = 12;

    private readonly bool isUnnamed = Numbering.IsDefault(wanted);

    /// <summary>For each of the data's names, its position among those offered. Either side may have none.</summary>
    public static int[] Order(
        IReadOnlyList<string>? wanted, IReadOnlyList<string>? offered, string kind, string owner, Work work)
    {
        if (wanted is null || offered is null)
        {
            IReadOnlyList<string> names = wanted ?? offered ?? [];
            WarnIfShuffled(names, kind, wanted is null ? owner : "the data", work);
            return [.. Enumerable.Range(0, names.Count)];
        }

        int[]? order = new NameMatcher(wanted, kind, owner, work).Find([new("", offered, IsRowNames: true)]);
        InputException.Require(
            wanted.Count == offered.Count, $"The data have {wanted.Count} {kind}s, but {owner} has {offered.Count}.");
        return order ?? [.. Enumerable.Range(0, wanted.Count)];
    }

    /// <summary>For each row of a sample sheet, its name in the data. None leaves them to position.</summary>
    public static string[] NamesInSheet(string[] samples, IReadOnlyList<NameColumn> sheet, Work work)
    {
        int[]? order = new NameMatcher(samples, "sample", "the sample sheet", work).Find(sheet);
        return order is null ? [] : [.. samples.Zip(order).OrderBy(pair => pair.Second).Select(pair => pair.First)];
    }

    private int[]? Find(IReadOnlyList<NameColumn> sheet)
    {
        if (sheet.Any(column => column.IsRowNames && column.Cells.SequenceEqual(wanted)))
        {
            return [.. Enumerable.Range(0, wanted.Count)];
        }

        Candidate[] candidates = [.. sheet.Where(CouldName).Select(Pair).OrderBy(Rank)];
        Candidate[] complete = [.. candidates.Where(IsAcceptable)];
        if (complete.Length > 0)
        {
            return Choose(complete);
        }

        if (candidates.Where(RulesOutPosition).MaxBy(candidate => candidate.Pairs.Count) is { } partial)
        {
            throw PartialMatch(partial);
        }

        if (sheet.Count > 0 && sheet[0].Cells.Count == wanted.Count)
        {
            WarnOfPosition(sheet, candidates);
        }

        return null;
    }

    private static void WarnIfShuffled(IReadOnlyList<string> names, string kind, string owner, Work work)
    {
        if (Numbering.IsShuffled(names))
        {
            work.Warn($"The {kind}s of {owner} are numbered out of order ({Names.Quote(names, 4)}), "
                + "and the other side has no names, so they are matched by position.");
        }
    }

    private bool CouldName(NameColumn column)
    {
        bool varies = 2 * column.DistinctCount > Math.Min(wanted.Count, column.Cells.Count);
        return wanted.Count > 0 && (column.IsRowNames || (varies && !(isUnnamed && column.IsDoubtful)));
    }

    private Candidate Pair(NameColumn column) =>
        new(column, isUnnamed ? Pairing.Exact(wanted, column.Cells) : Pairing.Best(wanted, column.Cells, work));

    private static (bool, bool, bool, bool) Rank(Candidate candidate) => (
        candidate.Column.IsDoubtful,
        !candidate.Pairs.IsExact,
        !candidate.Column.IsRowNames,
        !candidate.Column.HasNameHeader);

    private bool IsAcceptable(Candidate candidate)
    {
        var (column, pairs) = candidate;
        bool byChance = !column.HasNameHeader && (column.CouldCount || Numbering.CouldCount(wanted));
        return pairs.IsComplete && (pairs.IsExact || !byChance);
    }

    private int[]? Choose(Candidate[] complete)
    {
        var (column, pairs) = complete[0];
        Candidate? rival = Array.Find(complete, other => !other.Pairs.Order.SequenceEqual(pairs.Order));
        if (!pairs.IsExact && rival is not null && Rank(rival) == Rank(complete[0]))
        {
            string doubt = $"The {kind} names of the data are spelled like those in {column.Place(owner)} and those in "
                + $"{rival.Column.Place(owner)}, which are in different orders";
            const string advice = "Give the sheet the data's own names.";
            InputException.Require(complete.Any(each => !each.Pairs.ContradictsPosition), $"{doubt}. {advice}");
            work.Warn($"{doubt}, so they are matched by position. {advice}");
            return null;
        }

        string matched = $"The {kind}s of the data were matched to {column.Place(owner)}";
        if (!pairs.IsExact)
        {
            work.Warn($"{matched} by names that are spelled alike: {Listed(complete[0])}.");
        }
        else if (pairs.ContradictsPosition && (isUnnamed ? column.CouldCount : column.IsDoubtful && !column.IsRowNames))
        {
            work.Warn($"{matched} by number ({Names.Quote(column.Cells, 4)}), not by position. "
                + $"If those are not the {kind}s' numbers, give the {kind}s names.");
        }
        else if (rival is { Pairs.IsExact: true } && rival.Column.IsDoubtful == column.IsDoubtful && !column.IsRowNames)
        {
            work.Warn($"{matched}, though {rival.Column.Place(owner)} has the same names in another order. "
                + "Make the right one the row names (the index).");
        }

        return pairs.Order;
    }

    private string Listed(Candidate candidate)
    {
        IReadOnlyList<string> cells = candidate.Column.Cells;
        string[] others = [.. candidate.Pairs.Order.Select(position => cells[position])];
        var differing = wanted.Zip(others).Where(pair => pair.First != pair.Second).ToList();
        var shown = differing.Take(PairsShown)
            .Select(pair => $"{Names.Quote(pair.First)} is {Names.Quote(pair.Second)}");
        string rest = differing.Count > PairsShown ? $" and {differing.Count - PairsShown} more" : "";
        return string.Join(", ", shown) + rest;
    }

    private bool RulesOutPosition(Candidate candidate)
    {
        var (column, pairs) = candidate;
        if (isUnnamed && column.CouldCount)
        {
            return false;
        }

        int shared = wanted.Intersect(column.Cells).Count();
        bool sharesMost = 2 * shared > Math.Max(wanted.Count, column.Cells.Count);
        if (column.IsRowNames ? shared > 0 : sharesMost && !column.IsDoubtful)
        {
            return true;
        }

        bool byChance = column.CouldCount || Numbering.CouldCount(wanted);
        bool holdsNames = column.IsRowNames || column.HasNameHeader;
        bool misplaced = (holdsNames && pairs.ContradictsPosition) || column.Cells.Count != wanted.Count;
        return pairs.CoversMost && misplaced && !byChance;
    }

    private InputException PartialMatch(Candidate candidate)
    {
        var (column, pairs) = candidate;
        string place = column.Place(owner);
        Names.RequireDistinct(wanted, $"the {kind}s of the data");
        Names.RequireDistinct([.. column.Cells.Where(cell => cell.Length > 0)], place);
        HashSet<int> paired = [.. pairs.Order];
        string[] absent = [.. wanted.Where((_, position) => pairs.Order[position] == Pairing.None)];
        string[] extra = [.. column.Cells.Where((_, position) => !paired.Contains(position))];
        return new(
            $"The {kind} names of the data ({wanted.Count}) and of {place} ({column.Cells.Count}) match only in part."
            + (absent.Length > 0 ? $" Only in the data: {Names.Quote(absent)}." : "")
            + (extra.Length > 0 ? $" Only in {owner}: {Names.Quote(extra)}." : ""));
    }

    private void WarnOfPosition(IReadOnlyList<NameColumn> sheet, Candidate[] candidates)
    {
        if (isUnnamed)
        {
            foreach (NameColumn column in sheet.Where(column => column.IsRowNames))
            {
                WarnIfShuffled(column.Cells, kind, owner, work);
            }

            return;
        }

        string names = $"{kind} names of the data ({Names.Quote(wanted, 2)})";
        string Shown(NameColumn column) => $"{column.Place(owner)} ({Names.Quote(column.Cells, 4)})";
        if (Array.Find(candidates, each => each.Pairs is { IsComplete: true, ContradictsPosition: true }) is { } alike)
        {
            work.Warn($"The {names} have the numbers of {Shown(alike.Column)}, in another order. That may be chance, "
                + $"so they are matched by position. To match them by name, give {owner} the data's own names.");
        }
        else if (Array.Find(candidates, each => each.Pairs.CoversMost && !each.Column.CouldCount) is { } partial)
        {
            work.Warn($"The {names} cannot all be paired with {Shown(partial.Column)}, "
                + "so they are matched by position.");
        }
        else if (sheet.Where(column => column.LooksLikeNames).MinBy(column => !column.HasNameHeader) is { } named)
        {
            string share = wanted.Intersect(named.Cells).Any() ? "Only a part" : "None";
            work.Warn($"{share} of the {names} is in {Shown(named)}, so they are matched by position.");
        }
        else if (sheet.Select(Misplaced).FirstOrDefault(finding => finding is not null) is { } finding)
        {
            work.Warn($"The {kind}s are matched by position, since {owner} has no names, but {finding}. "
                + $"Add a column of the {kind}s' names.");
        }
    }

    // Names such as 'KO_1' spell out their group, and so can show that a sheet without names is in another order.
    private string? Misplaced(NameColumn column)
    {
        if (Numbering.AreNumbers(column.Cells))
        {
            return null;
        }

        string[] levels = [.. column.Cells.Distinct()];
        int[][] held = Pairing.Held(wanted, levels, Spelling.Loose, work);
        if (held.Any(found => found.Length == 0))
        {
            return null;
        }

        string Longest(int[] found) => levels[found.MaxBy(level => levels[level].Length)];
        string[] spelled = Array.ConvertAll(held, Longest);
        int first = spelled.AsSpan().CommonPrefixLength([.. column.Cells]);
        bool reordered = first < spelled.Length && spelled.Order().SequenceEqual(column.Cells.Order());
        return reordered ? $"'{wanted[first]}' then has {column.Header} '{column.Cells[first]}'" : null;
    }

    private sealed record Candidate(NameColumn Column, Pairing Pairs);
}
