using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;

namespace PartialBayes.Tests;

/// <summary>Which of the core's files use which. Public types share one namespace, so it is read from the IL.</summary>
internal sealed class CoreSources
{
    private const BindingFlags Declared = BindingFlags.DeclaredOnly | BindingFlags.Instance | BindingFlags.Static
        | BindingFlags.Public | BindingFlags.NonPublic;

    private static readonly Dictionary<short, OpCode> Codes = typeof(OpCodes).GetFields()
        .Select(field => (OpCode)field.GetValue(null)!)
        .ToDictionary(code => code.Value);

    private readonly Dictionary<string, string> homes = [];

    public CoreSources()
    {
        string root = Path.Combine(Here(), "../../src/PartialBayes");
        Files = Directory.EnumerateFiles(root, "*.cs", SearchOption.AllDirectories)
            .ToDictionary(path => Path.GetRelativePath(root, path).Replace('\\', '/'), File.ReadAllText);
        foreach (var (file, text) in Files)
        {
            string space = Regex.Match(text, @"^namespace ([\w.]+);", RegexOptions.Multiline).Groups[1].Value;
            const string declaration = @"^(?:public|internal) [a-z ]*(?:class|struct|record|enum|interface) ([A-Z]\w*)";
            foreach (Match type in Regex.Matches(text, declaration, RegexOptions.Multiline))
            {
                homes[$"{space}.{type.Groups[1].Value}"] = file;
            }
        }

        foreach (Type type in typeof(Fit).Assembly.GetTypes().Where(type => HomeOf(type) is not null))
        {
            var used = Mentions(type).SelectMany(Parts).Select(HomeOf).OfType<string>();
            Uses.UnionWith(used.Select(file => (HomeOf(type)!, file)));
        }

        // Constants leave no trace in the IL.
        foreach (var (type, home) in homes)
        {
            var constants = typeof(Fit).Assembly.GetType(type)?.GetFields(Declared).Where(field => field.IsLiteral);
            foreach (FieldInfo constant in constants ?? [])
            {
                var mention = new Regex($@"\b{constant.DeclaringType!.Name}\.{constant.Name}\b");
                Uses.UnionWith(Files.Where(file => mention.IsMatch(file.Value)).Select(file => (file.Key, home)));
            }
        }
    }

    /// <summary>The text of each file, by its path within the core.</summary>
    public Dictionary<string, string> Files { get; }

    public HashSet<(string From, string To)> Uses { get; } = [];

    private static string Here([CallerFilePath] string file = "") => Path.GetDirectoryName(file)!;

    private static IEnumerable<Type> Parts(Type type) => type.HasElementType
        ? Parts(type.GetElementType()!)
        : type.GenericTypeArguments.SelectMany(Parts).Append(type);

    private static IEnumerable<Type> Mentions(Type type)
    {
        MethodBase[] methods = [.. type.GetMethods(Declared), .. type.GetConstructors(Declared)];
        IEnumerable<MemberInfo> members = [.. type.GetFields(Declared), .. methods, .. methods.SelectMany(Operands)];
        return members.SelectMany(TypesOf).Concat(type.GetInterfaces()).Append(type.BaseType).OfType<Type>();
    }

    private static IEnumerable<Type?> TypesOf(MemberInfo member) => member switch
    {
        Type type => [type],
        FieldInfo field => [field.DeclaringType, field.FieldType],
        MethodBase method =>
        [
            method.DeclaringType,
            (method as MethodInfo)?.ReturnType,
            .. method.GetParameters().Select(parameter => parameter.ParameterType),
        ],
        _ => [],
    };

    private static IEnumerable<MemberInfo> Operands(MethodBase method)
    {
        byte[] il = method.GetMethodBody()?.GetILAsByteArray() ?? [];
        Type[] ofType = method.DeclaringType!.GetGenericArguments();
        Type[] ofMethod = method.IsGenericMethod ? method.GetGenericArguments() : [];
        for (int at = 0; at < il.Length;)
        {
            OpCode code = Codes[il[at] == 0xFE ? (short)(0xFE00 | il[at + 1]) : il[at]];
            at += code.Size;
            if (code.OperandType is OperandType.InlineField or OperandType.InlineMethod
                or OperandType.InlineType or OperandType.InlineTok)
            {
                yield return method.Module.ResolveMember(BitConverter.ToInt32(il, at), ofType, ofMethod)!;
            }

            at += code.OperandType switch
            {
                OperandType.InlineNone => 0,
                OperandType.ShortInlineBrTarget or OperandType.ShortInlineI or OperandType.ShortInlineVar => 1,
                OperandType.InlineVar => 2,
                OperandType.InlineI8 or OperandType.InlineR => 8,
                OperandType.InlineSwitch => 4 + 4 * BitConverter.ToInt32(il, at),
                _ => 4,
            };
        }
    }

    private string? HomeOf(Type type) => type.DeclaringType is { } outer
        ? HomeOf(outer)
        : homes.GetValueOrDefault($"{type.Namespace}.{type.Name.Split('`')[0]}");
}
