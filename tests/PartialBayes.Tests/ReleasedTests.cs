using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using PartialBayes.Native.Exports;

namespace PartialBayes.Tests;

/// <summary>What has been released must stay. The lists in tests/released only ever grow.</summary>
public class ReleasedTests
{
    private const BindingFlags AnyMethod =
        BindingFlags.Static | BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    private const BindingFlags OwnAndPublic =
        BindingFlags.Public | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly;

    private static readonly MethodInfo[] Exports = [.. typeof(FitExports).Assembly.GetTypes()
        .SelectMany(type => type.GetMethods(AnyMethod))
        .Where(method => method.IsDefined(typeof(UnmanagedCallersOnlyAttribute)))];

    private static readonly string Header = Regex.Replace(
        File.ReadAllText("partialbayes.h"), @"/\*.*?\*/|#[^\n]*|extern ""C"" \{", "", RegexOptions.Singleline);

    [Fact]
    public void TheDotNetNamesAreThoseListed() => Compare("dotnet.txt", typeof(Fit).Assembly.GetExportedTypes()
        .SelectMany(type => type.GetMembers(OwnAndPublic).Where(IsWritten).Select(member => Describe(type, member)))
        .Select(line => Regex.Replace(line, @"(System|PartialBayes)\.(\w+\.)*|`\d", "")));

    [Fact]
    public void TheCDeclarationsAreThoseListed() => Compare("c.txt", Regex
        .Matches(Header, @"[^;{}]+(\{[^}]*\}[^;]*)?;")
        .Select(match => Regex.Replace(match.Value, @"\s+", " ").Trim()));

    [Fact]
    public void EveryDeclaredFunctionIsExported() => Assert.Equal(
        Regex.Matches(Header, @"\b(pb_\w+)\(").Select(match => match.Groups[1].Value).Order(),
        Exports.Select(method => method.GetCustomAttribute<UnmanagedCallersOnlyAttribute>()!.EntryPoint).Order());

    [Fact]
    public void ExportsHaveSignaturesThatDnneAccepts() => Assert.All(Exports, method =>
    {
        static bool Accepted(Type type) => type == typeof(void) || type.IsUnmanagedFunctionPointer
            || (type.IsPrimitive && type != typeof(bool) && type != typeof(char))
            || (type.IsPointer && Accepted(type.GetElementType()!));
        Assert.True(method.IsPublic && method.DeclaringType!.IsPublic);

        // DNNE finds a method by its name alone, and ends the host if that is ambiguous.
        Assert.Single(method.DeclaringType.GetMember(method.Name, AnyMethod));
        var types = method.GetParameters().Select(parameter => parameter.ParameterType).Append(method.ReturnType);
        Assert.All(types, type => Assert.True(Accepted(type)));
    });

    private static bool IsWritten(MemberInfo member) => member is not MethodInfo { IsSpecialName: true }
        && member.Name != "value__" && !member.IsDefined(typeof(CompilerGeneratedAttribute));

    private static string Describe(Type type, MemberInfo member) => member switch
    {
        MethodBase method => $"{type.Name}: {method} [{string.Join(", ", method.GetParameters().Select(Describe))}]",
        FieldInfo field => $"{type.Name}: {field.Name} = {field.GetRawConstantValue()}",
        _ => $"{type.Name}: {member}",
    };

    private static string Describe(ParameterInfo parameter) => parameter.Name + (parameter.IsOptional ? "?" : "");

    private static void Compare(string list, IEnumerable<string> found)
    {
        File.WriteAllLines($"found-{list}", found.Order(StringComparer.Ordinal));
        Assert.Equal(File.ReadLines(list), File.ReadLines($"found-{list}"));
    }
}
