using System.Text;

namespace PartialBayes.Rows;

/// <summary>
/// Reads a name as runs of letters and runs of digits, without case or punctuation. 'KO-1', 'ko.1' and 'KO1' then
/// have one key, and 'LFQ intensity KO_1' holds it. A run is never cut, so 'S10' does not hold 'S1'.
/// </summary>
/// <param name="Strict">Keeps plus signs and leading zeros, which tell 'Dox+' from 'Dox-' and 0.05 from 0.5.</param>
internal readonly record struct Spelling(bool Strict)
{
    // The keys within a name grow as the square of its runs, so only the end of a very long path is read.
    private const int MostRuns = 48;

    private enum Kind
    {
        Separator,
        Letter,
        Digit,
        Plus,
    }

    public static Spelling Loose => new(Strict: false);

    public string Key(string name)
    {
        var key = new StringBuilder();
        foreach (string run in Runs(name))
        {
            Append(key, run);
        }

        return key.ToString();
    }

    /// <summary>The key of every stretch of consecutive runs.</summary>
    public IEnumerable<string> KeysWithin(string name)
    {
        List<string> runs = Runs(name);
        var key = new StringBuilder();
        for (int first = Math.Max(0, runs.Count - MostRuns); first < runs.Count; first++)
        {
            key.Clear();
            for (int last = first; last < runs.Count; last++)
            {
                Append(key, runs[last]);
                yield return key.ToString();
            }
        }
    }

    /// <summary>
    /// The names without the words that all of them start or end with, or null if what is left could match by chance:
    /// 'Sample_1' and 'Patient_1' need not be the same.
    /// </summary>
    public static string[]? WithoutSharedEnds(IReadOnlyList<string> names)
    {
        string first = names[0];
        int start = names.Min(name => name.AsSpan().CommonPrefixLength(first));
        while (start > 0 && char.IsLetterOrDigit(first[start - 1]))
        {
            start--;
        }

        int end = names.Min(name => CommonSuffixLength(name.AsSpan(start), first.AsSpan(start)));
        while (end > 0 && char.IsLetterOrDigit(first[^end]))
        {
            end--;
        }

        string[] middles = [.. names.Select(name => name[start..^end])];
        bool telling = middles.All(middle => middle.Length > 1 && middle.Any(char.IsLetter));
        return telling && start + end > 0 ? middles : null;
    }

    private static int CommonSuffixLength(ReadOnlySpan<char> left, ReadOnlySpan<char> right)
    {
        int length = 0;
        while (length < Math.Min(left.Length, right.Length) && left[^(length + 1)] == right[^(length + 1)])
        {
            length++;
        }

        return length;
    }

    // Two numbers stay apart: 1_11 is not 11_1.
    private static void Append(StringBuilder key, string run)
    {
        if (key.Length > 0 && char.IsAsciiDigit(key[^1]) && char.IsAsciiDigit(run[0]))
        {
            key.Append('.');
        }

        key.Append(run);
    }

    private List<string> Runs(string name)
    {
        var runs = new List<string>();
        for (int start = 0, end = 0; start < name.Length; start = end)
        {
            Kind kind = KindOf(name[start]);
            while (end < name.Length && KindOf(name[end]) == kind)
            {
                end++;
            }

            while (!Strict && start < end - 1 && name[start] == '0')
            {
                start++;
            }

            if (kind != Kind.Separator)
            {
                runs.Add(name[start..end].ToLowerInvariant());
            }
        }

        return runs;
    }

    private Kind KindOf(char character) => character switch
    {
        >= '0' and <= '9' => Kind.Digit,
        '+' when Strict => Kind.Plus,
        _ => char.IsLetterOrDigit(character) ? Kind.Letter : Kind.Separator,
    };
}
