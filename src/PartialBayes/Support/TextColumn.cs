using System.Globalization;

namespace PartialBayes.Support;

/// <summary>Decides what a column that a host holds as text is.</summary>
internal static class TextColumn
{
    private const string IfIdentifiers = "If it holds identifiers, make it the row names (the index) or drop it.";

    // Whole numbers pass for identifiers in a column this long and this varied. Less would refuse more counts.
    private const int LeastIdentifiers = 10;
    private const double LeastDistinctShare = 0.9;

    private static readonly string[] MissingWords = ["", "NA", "NaN", "N/A", "#N/A", "null"];

    /// <summary>The numbers that the cells spell, or an error that says what the column seems to be.</summary>
    public static double[] Read(string name, IReadOnlyList<string?> cells)
    {
        double?[] parsed = [.. cells.Select(Parse)];
        double[] numbers = [.. parsed.Select(value => value ?? double.NaN)];
        if (Array.IndexOf(parsed, null) is >= 0 and var first)
        {
            string[] words = [.. cells.Where((_, row) => parsed[row] is null).Select(cell => cell!)];
            string hint = Hint(words, numbers.Count(double.IsFinite));
            throw new InputException($"Column '{name}' is text, not numbers: row {first + 1} is '{words[0]}'. {hint}");
        }

        bool allWhole = cells.All(cell => cell?.Length > 0 && cell.All(char.IsAsciiDigit));
        bool varied = allWhole && numbers.Distinct().Count() >= LeastDistinctShare * numbers.Length;
        InputException.Require(
            !varied || cells.Count < LeastIdentifiers,
            $"Column '{name}' holds whole numbers as text. {IfIdentifiers} "
            + "If it holds measurements, convert it to numbers.");
        return numbers;
    }

    /// <summary>Whether a cell is a number with a decimal comma or thousands separators.</summary>
    public static bool HasCommas(string cell) =>
        cell.Contains(',') && Parse(cell.Replace(".", "").Replace(",", "")) is not null;

    private static string Hint(string[] words, int numbers)
    {
        if (words.All(HasCommas))
        {
            return "It seems to have decimal commas or thousands separators: "
                + "read the file with the right decimal mark (dec = \",\" in R, decimal=\",\" in pandas).";
        }

        return words.Length > numbers
            ? IfIdentifiers
            : "If that means a missing value, say so when reading the file (na.strings in R, na_values in pandas).";
    }

    private static double? Parse(string? cell) => cell?.Trim() switch
    {
        null => double.NaN,
        var word when MissingWords.Contains(word, StringComparer.OrdinalIgnoreCase) => double.NaN,
        "Inf" or "inf" => double.PositiveInfinity,
        "-Inf" or "-inf" => double.NegativeInfinity,
        var word when double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) => value,
        _ => null,
    };
}
