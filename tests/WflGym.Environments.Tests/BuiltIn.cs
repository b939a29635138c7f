namespace WflGym.Environments.Tests;

internal static class BuiltIn
{
    public static EnvironmentCatalog Catalog { get; } = new(BuiltInEnvironments.All);

    public static Task<IEnvironment> OpenAsync(string id, params (string Name, object Value)[] options) =>
        Catalog.OpenAsync(id, Options(options)).Bounded();

    public static Dictionary<string, object?> Options(params (string Name, object Value)[] options) =>
        options.ToDictionary(option => option.Name, object? (option) => option.Value);
}
