using System.Globalization;
using PartialBayes.Support;

namespace PartialBayes.Inference.Questions;

/// <summary>
/// Reads a linear expression in coefficient names. Names may hold spaces, signs and brackets, so the longest name that
/// fits is taken first; backticks settle any doubt. A value is one weight for each coefficient, and then a constant.
/// </summary>
internal sealed class ContrastParser(string text, string[] names)
{
    private const string Operators = "+-*/()";

    // Deeper brackets could overflow the stack, which would end the host.
    private const int MostDepth = 200;

    private const int MostNamed = 30;
    private int at, depth;

    public static double[] Parse(string text, string[] names)
    {
        var parser = new ContrastParser(text, names);
        double[] value = parser.Sum();
        parser.Require(parser.Peek() == '\0', $"did not expect '{text[parser.at..]}'");
        parser.Require(value[^1] == 0, "it has a constant term (to test against a threshold, use lfc)");
        return value[..^1];
    }

    /// <summary>Null, with the reason, if the text is no expression in these names.</summary>
    public static double[]? TryParse(string text, string[] names, out string problem)
    {
        try
        {
            problem = "";
            return Parse(text, names);
        }
        catch (InputException failure)
        {
            problem = failure.Message;
            return null;
        }
    }

    public static int Position(string name, string[] names)
    {
        // limma's makeContrasts drops the brackets that R's formulas add.
        bool lostBrackets = name == "Intercept" && !names.Contains(name) && names.Contains("(Intercept)");
        string meant = lostBrackets ? "(Intercept)" : name;
        int position = Array.IndexOf(names, meant);
        if (position < 0)
        {
            string known = $"The coefficients are {Names.Quote(names, MostNamed)}.";
            throw new InputException($"Unknown coefficient '{name}'. {known}{ReferenceHint(name, names)}");
        }

        InputException.Require(
            position == Array.LastIndexOf(names, meant),
            $"Several coefficients are named '{name}': give the contrast by position.");
        return position;
    }

    // The coefficients of one factor start with its name. patsy marks those that are differences with "[T.".
    private static string ReferenceHint(string name, string[] names)
    {
        int Shared(string other) => name.AsSpan().CommonPrefixLength(other);
        string sibling = names.MaxBy(Shared) ?? "";
        bool isOtherLevel = Shared(sibling) > 0 && Shared(sibling) < name.Length;
        bool mayBeDifference = !sibling.Contains('[') || sibling.Contains("[T.", StringComparison.Ordinal);
        return isOtherLevel && mayBeDifference
            ? $" If '{name}' is a factor's reference level, leave it out: it has no coefficient, and one such as "
                + $"'{sibling}' is already the difference from it."
            : "";
    }

    private static bool TryNumber(string word, out double number) =>
        double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out number);

    private double[] Sum()
    {
        double[] sum = Product();
        while (Peek() is '+' or '-')
        {
            Spans.AddScaled(sum, text[at++] == '+' ? 1 : -1, Product());
        }

        return sum;
    }

    private double[] Product()
    {
        static bool IsNumber(double[] value) => value[..^1].All(weight => weight == 0);
        double[] product = Factor();
        while (Peek() is '*' or '/')
        {
            bool divides = text[at++] == '/';
            double[] factor = Factor();
            if (!divides && !IsNumber(factor))
            {
                (product, factor) = (factor, product);
            }

            Require(IsNumber(factor), "it is not linear in the coefficients");
            product = [.. product.Select(weight => divides ? weight / factor[^1] : weight * factor[^1])];
        }

        return product;
    }

    private double[] Factor()
    {
        Require(Peek() != '\0', "it ends too early");
        Require(++depth < MostDepth, "it is nested too deeply");
        double[] value = new double[names.Length + 1];
        if (Name() is { } name)
        {
            value[Position(name, names)] = 1;
        }
        else if (text[at] is '+' or '-')
        {
            Spans.AddScaled(value, text[at++] == '+' ? 1 : -1, Factor());
        }
        else if (text[at] == '(')
        {
            at++;
            value = Sum();
            Require(Peek() == ')', "a bracket is not closed");
            at++;
        }
        else
        {
            string word = Word();
            bool isNumber = TryNumber(word, out double number);
            value[isNumber ? names.Length : Position(word, names)] = isNumber ? number : 1;
        }

        depth--;
        return value;
    }

    private string? Name()
    {
        int close = text.IndexOf('`', at + 1);
        if (text[at] == '`' && close > 0 && !names.Any(Fits))
        {
            string quoted = text[(at + 1)..close];
            at = close + 1;
            return quoted;
        }

        string? name = names.Where(Fits).MaxBy(candidate => candidate.Length);
        at += name?.Length ?? 0;
        return name;
    }

    private bool Fits(string name)
    {
        if (name == "" || !text.AsSpan(at).StartsWith(name, StringComparison.Ordinal))
        {
            return false;
        }

        ReadOnlySpan<char> rest = text.AsSpan(at + name.Length).TrimStart();
        return rest.IsEmpty || Operators.Contains(rest[0]);
    }

    // Up to the next operator that is neither inside square brackets nor the sign of an exponent.
    private string Word()
    {
        int start = at;
        for (int open = 0; at < text.Length; at++)
        {
            open += text[at] == '[' ? 1 : text[at] == ']' ? -1 : 0;
            bool exponent = at > start && text[at - 1] is 'e' or 'E' && TryNumber(text[start..(at - 1)], out _);
            if (open <= 0 && Operators.Contains(text[at]) && !exponent)
            {
                break;
            }
        }

        Require(at > start, $"did not expect '{text[at..]}'");
        return text[start..at].Trim();
    }

    private char Peek()
    {
        while (at < text.Length && char.IsWhiteSpace(text[at]))
        {
            at++;
        }

        return at < text.Length ? text[at] : '\0';
    }

    private void Require(bool holds, string problem) => InputException.Require(
        holds, $"Cannot read the contrast '{text}': {problem}. The coefficients are {Names.Quote(names, MostNamed)}.");
}
