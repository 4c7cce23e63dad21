using System.Globalization;

namespace PartialBayes.Support;

/// <summary>Decides what a column that a host holds as text is.</summary>
internal static class TextColumn
{
    private static readonly string[] MissingWords = ["", "NA", "NaN", "N/A", "#N/A", "null"];

    /// <summary>The numbers that the cells spell, or an error that says what the column seems to be.</summary>
    public static double[] Read(string name, IReadOnlyList<string?> cells)
    {
        double?[] parsed = [.. cells.Select(Parse)];
        int[] text = [.. Enumerable.Range(0, cells.Count).Where(row => parsed[row] is null)];
        double[] numbers = [.. parsed.Select(value => value ?? double.NaN)];
        string identifiers = "If it holds identifiers, make it the row names (the index) or drop it.";
        if (text.Length == 0)
        {
            bool likeIdentifiers = cells.Count >= 10 && cells.All(cell => cell?.Length > 0 && cell.All(char.IsAsciiDigit))
                && numbers.Distinct().Count() >= 0.9 * numbers.Length;
            return likeIdentifiers
                ? throw new InputException($"Column '{name}' holds whole numbers as text. {identifiers} If it holds measurements, convert it to numbers.")
                : numbers;
        }

        string hint = text.All(row => Parse(cells[row]!.Replace(".", "").Replace(",", "")) is not null && cells[row]!.Contains(','))
            ? "It seems to have decimal commas or thousands separators: read the file with the right decimal mark (dec = \",\" in R, decimal=\",\" in pandas)."
            : text.Length > numbers.Count(double.IsFinite) ? identifiers
            : "If that means a missing value, say so when reading the file (na.strings in R, na_values in pandas).";
        throw new InputException($"Column '{name}' is text, not numbers: row {text[0] + 1} is '{cells[text[0]]}'. {hint}");
    }

    private static double? Parse(string? cell) => cell?.Trim() switch
    {
        null => double.NaN,
        var word when MissingWords.Contains(word, StringComparer.OrdinalIgnoreCase) => double.NaN,
        "Inf" or "inf" => double.PositiveInfinity,
        "-Inf" or "-inf" => double.NegativeInfinity,
        var word => double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : null,
    };
}
