namespace PartialBayes.Rows;

/// <summary>What one column says of where the data's samples are, and how far it can be believed.</summary>
internal sealed class Candidate
{
    private readonly NameColumn data;

    // Whether the paired names differ in nothing but case, punctuation and leading zeros.
    private readonly bool pairsWholeNames;

    public Candidate(NameColumn data, NameColumn column, Work work)
    {
        this.data = data;
        Column = column;
        IsSameList = column.IsRowNames && column.Cells.SequenceEqual(data.Cells);
        Pairs = IsSameList ? Pairing.ByPosition(data.Cells.Count) : Pairing.Best(data.Cells, column.Cells, work);
        pairsWholeNames = Pairs.IsExact
            || Paired().All(pair => Spelling.Loose.Key(pair.Wanted) == Spelling.Loose.Key(pair.Offered));
    }

    public NameColumn Column { get; }

    public Pairing Pairs { get; }

    /// <summary>Whether these are row names that equal the data's in order, as a container's own are.</summary>
    public bool IsSameList { get; }

    /// <summary>Lower is more believable. Each doubt outweighs all that follow it.</summary>
    public int Rank
    {
        get
        {
            bool[] doubts =
            [
                !IsSameList, Column.IsDoubtful, OnlyCountsRows, Column.CouldCount && !Pairs.IsExact,
                !pairsWholeNames, !Column.HoldsNames, !Pairs.IsExact, !Column.IsRowNames,
            ];
            return doubts.Aggregate(0, (rank, doubt) => 2 * rank + (doubt ? 1 : 0));
        }
    }

    /// <summary>Whether it gives every sample a row, by more than chance.</summary>
    public bool NamesEverySample
    {
        get
        {
            bool numbersAreNames = Column.HasNameHeader && !data.IsDefault;
            bool numbersSuffice = Pairs.IsComplete
                ? Pairs.IsExact || numbersAreNames
                : Pairs.IsExact && numbersAreNames;
            return Pairs.Count == data.Cells.Count && (!PairsSmallNumbers || numbersSuffice);
        }
    }

    /// <summary>Whether the samples cannot be in the column's order, given that it does not name them all.</summary>
    public bool RulesOutPosition
    {
        get
        {
            bool sharesName = data.Cells.Intersect(Column.Cells).Any(name => name.Length > 0);
            bool equalIsChance = PairsSmallNumbers && (data.IsDefault || !Column.HoldsNames);
            bool misplaces = Column.Cells.Count == data.Cells.Count ? Pairs.ContradictsPosition : Pairs.CoversMost;
            return (sharesName && !equalIsChance) || (IsEvidence && misplaces);
        }
    }

    // A run order, a replicate or an age can be equal to a name, or be held in one, by chance.
    private bool PairsSmallNumbers => Column.CouldCount || data.CouldCount;

    // As row numbers that were written to a file do.
    private bool OnlyCountsRows => !Pairs.IsExact && Numbering.IsLeftOver(Column.Cells);

    // One pair of names is evidence. Numbers and categories must pair most, and small numbers be headed as names.
    private bool IsEvidence
    {
        get
        {
            if (!PairsSmallNumbers)
            {
                bool areWords = !Column.AreNumbers && !data.AreNumbers;
                return Pairs.IsExact || Pairs.CoversMost || (areWords && (Column.HoldsNames || Column.IsDistinct));
            }

            return Pairs.CoversMost && Column.HasNameHeader && !data.IsDefault && !OnlyCountsRows;
        }
    }

    /// <summary>Whether it puts some sample in another row than the chosen column does.</summary>
    public bool Contradicts(Candidate chosen)
    {
        // Beside a column of names, a few wells or partners that are called like samples mean nothing.
        bool matters = Column.HoldsNames || Pairs.CoversMost || !chosen.Column.HoldsNames;
        bool isPeer = NamesEverySample && Rank == chosen.Rank;
        return (isPeer || (IsEvidence && matters)) && Pairs.Contradicts(chosen.Pairs.Order);
    }

    public IEnumerable<(string Wanted, string Offered)> Paired() => data.Cells.Zip(Pairs.Order)
        .Where(pair => pair.Second != Pairing.None)
        .Select(pair => (pair.First, Column.Cells[pair.Second]));
}
