using System.Reflection.PortableExecutable;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace WflGym.Cli.Tests;

/// <summary>Each C# block of docs/guides/csharp.md is the whole Program.cs of a new console project.</summary>
public sealed class ExampleSnippetTests
{
    // What the console template adds by itself.
    private const string ImplicitUsings = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Threading;
        global using System.Threading.Tasks;
        """;

    private static readonly string Runtime = RuntimeEnvironment.GetRuntimeDirectory();
    private static readonly string DotnetRoot = Path.GetFullPath(Path.Combine(Runtime, "../../.."));
    private static readonly string Dotnet = Path.Combine(DotnetRoot, "dotnet");
    private static readonly string Tool = Path.GetDirectoryName(CliProcess.Executable)!;

    [Fact]
    public async Task Every_snippet_compiles_and_runs_as_printed()
    {
        string page = File.ReadAllText(Repository.PathOf("docs/guides/csharp.md"));
        var snippets = Regex.Matches(page, "(?s)```csharp\n(.*?)```");
        Assert.NotEmpty(snippets);
        using var server = await Serving.StartAsync();
        await Serving.WarmUpAsync(server.Endpoint);
        var variables = new Dictionary<string, string> { ["WFLGYM_ENDPOINT"] = server.Endpoint };
        foreach (Match snippet in snippets)
        {
            using var folder = new TemporaryFolder();
            await CompileAsync(snippet.Groups[1].Value, folder);
            Assert.NotEmpty(await RunAsync([folder["snippet.dll"]], folder, variables));
        }
    }

    // The SDK's compiler is called directly, since a project's restore and build would take several times as long.
    private static async Task CompileAsync(string source, TemporaryFolder folder)
    {
        foreach (string library in Directory.GetFiles(Tool, "*.dll"))
        {
            File.CreateSymbolicLink(folder[Path.GetFileName(library)], library);
        }

        File.Copy(Path.Combine(Tool, "wflgym.runtimeconfig.json"), folder["snippet.runtimeconfig.json"]);
        File.WriteAllText(folder["Program.cs"], source);
        File.WriteAllText(folder["Usings.cs"], ImplicitUsings);
        string[] libraries = [.. Directory.GetFiles(Runtime, "*.dll"), .. Directory.GetFiles(Tool, "WflGym.*.dll")];
        var references = libraries.Where(IsManaged).Select(library => $"-reference:{library}");
        string[] options = ["-nostdlib", "-nullable", "-warnaserror", "-nowarn:1701", "-out:snippet.dll"];
        await RunAsync([FindCompiler(), .. options, .. references, "Program.cs", "Usings.cs"], folder);
    }

    private static string FindCompiler()
    {
        string[] sdks = Directory.GetDirectories(
            Path.Combine(DotnetRoot, "sdk"),
            Invariant($"{Environment.Version.Major}.*")
        );
        return Path.Combine(sdks.Order().Last(), "Roslyn/bincore/csc.dll");
    }

    private static bool IsManaged(string library)
    {
        using var reader = new PEReader(File.OpenRead(library));
        return reader.HasMetadata;
    }

    private static async Task<string> RunAsync(
        string[] arguments,
        TemporaryFolder folder,
        Dictionary<string, string>? variables = null
    )
    {
        using var process = new CliProcess(arguments, variables, folder.Path, Dotnet);
        Assert.True(await process.WaitForExitAsync() == 0, process.Output + process.Error);
        return process.Output;
    }
}
