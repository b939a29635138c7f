// Your own environment, in your own ASP.NET Core app.
//   dotnet run --project examples/csharp/CustomEnvironment -- --urls http://127.0.0.1:50052
//   wflgym train Slider-v0 --endpoint 127.0.0.1:50052
using CustomEnvironment;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using WflGym;
using WflGym.Server;

var builder = WebApplication.CreateSlimBuilder(args);
builder.Logging.SetMinimumLevel(LogLevel.Warning);
builder.WebHost.ConfigureKestrel(kestrel =>
    kestrel.ConfigureEndpointDefaults(listen => listen.Protocols = HttpProtocols.Http2)
);
builder.Services.AddWflGym(new ServiceOptions { Environments = new EnvironmentCatalog(Slider.Factory) });

var app = builder.Build();
app.MapWflGym();
await app.StartAsync();
Console.WriteLine($"listening on {app.Urls.First()}");
await app.WaitForShutdownAsync();
