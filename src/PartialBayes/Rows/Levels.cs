using System.Globalization;
using System.Text;
using PartialBayes.Support;

namespace PartialBayes.Rows;

/// <summary>Slips of typing in a sample sheet, each of which makes a group of its own.</summary>
internal static class Levels
{
    private const int FullWidthOffset = 'Ａ' - 'A';

    public static void Check(string variable, IReadOnlyList<string> levels, Work work)
    {
        if (levels.Any(string.IsNullOrWhiteSpace))
        {
            work.Warn($"'{variable}' is blank for some samples, and those are fitted as a group of their own.");
        }

        // An accent may be part of its letter or follow it. Without Unicode's tables, any two accents are alike.
        bool hasLooseAccents = levels.Any(level => level.Any(IsAccent));
        foreach (var alike in levels.GroupBy(level => Key(level, hasLooseAccents)).Where(group => group.Count() > 1))
        {
            work.Warn($"'{variable}' has levels that look the same, and are fitted as different groups: "
                + $"{Names.Quote(alike)}. If they are one group, spell them alike.");
        }
    }

    // Signs and other punctuation stay, since 'CD4+' is not 'CD4-'.
    private static string Key(string level, bool hidesAccents)
    {
        var key = new StringBuilder();
        foreach (char character in level.Trim().TrimEnd('.').Where(IsVisible))
        {
            bool isLoose = IsAccent(character) && key.Length > 0;
            key.Length -= isLoose ? 1 : 0;
            bool isAccented = isLoose || (hidesAccents && character is >= 'À' and <= 'ɏ');
            char plain = character is >= '！' and <= '～' ? (char)(character - FullWidthOffset) : character;
            key.Append(isAccented ? '?' : char.ToLowerInvariant(plain));
        }

        return key.ToString();
    }

    private static bool IsAccent(char character) =>
        char.GetUnicodeCategory(character) is UnicodeCategory.NonSpacingMark;

    private static bool IsVisible(char character) => !char.IsWhiteSpace(character)
        && char.GetUnicodeCategory(character) is not (UnicodeCategory.Control or UnicodeCategory.Format);
}
